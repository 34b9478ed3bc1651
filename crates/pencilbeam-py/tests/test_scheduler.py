import json
import math
import traceback
from pathlib import Path

import numpy as np
import pytest

import pencilbeam
from pencilbeam import Grant, Plan, Scheduler, Trial

HUB = {
    "devices": [{"name": "ap", "position": [0, 0]}],
    "links": [{"tx": "ap", "rx": [5, 0]}, {"tx": "ap", "rx": [0, 2]}, {"tx": [4, 4], "rx": [6, 5]}],
}


class Answering(Scheduler):
    def __init__(self, answer, needs_inr=False):
        self.answer, self.needs_inr = answer, needs_inr

    def schedule(self, view):
        return self.answer(view)


class Trying(Scheduler):
    """Tries every link at half power, and grants those that reached 20 dB."""

    def __init__(self, inr=False):
        self.inr, self.tried, self.reports, self.resets = inr, None, [], 0

    def trial(self, view):
        first, self.tried = self.tried != view.superframe, view.superframe
        return Trial([Grant(link, power_mw=1.25) for link in view.candidates], self.inr) if first else None

    def learn(self, view, reports):
        self.reports = reports

    def schedule(self, view):
        return [Grant(report.link, power_mw=1.25) for report in self.reports if self.sinr(report) > 100]

    def sinr(self, report):
        return report.snr / (1 + sum(report.inr.values())) if self.inr else report.sinr

    def reset(self):
        self.resets += 1


@pytest.mark.parametrize("scenario", ["office", "cold-start", "lost-report", "near-far", HUB])
@pytest.mark.parametrize("objective", ["sum-rate", "proportional-fair"])
@pytest.mark.filterwarnings("ignore::pencilbeam.ScenarioWarning")
def test_the_manuals_protocol_2_is_the_built_in(examples, scenario, objective):
    names = {}
    exec(next(block for block in examples if "class Protocol2" in block).split("mine =")[0], names)
    overrides = {"objective": objective, "superframes": 4}
    ours = pencilbeam.run(scenario, scheduler=names["Protocol2"](), overrides=overrides)
    theirs = pencilbeam.run(scenario, scheduler="protocol-2", overrides=overrides)
    assert ours.grants
    assert ours.decisions == theirs.decisions
    assert ours.summary == theirs.summary | {"scheduler": "Protocol2"}


@pytest.mark.parametrize("name", ["office", "living-room", "paper"])
def test_the_heaviest_set_is_protocol_1(name):
    overrides = {"superframes": 2}
    ours = pencilbeam.run(name, scheduler=Answering(lambda view: view.heaviest_set(), True), overrides=overrides)
    assert ours.grants
    assert ours.grants == pencilbeam.run(name, scheduler="protocol-1", overrides=overrides).grants


def test_a_view_holds_the_closed_form():
    views = []
    links = [{"tx": [0, 0], "rx": [2, 0]}, {"tx": [3, 0], "rx": [7, 0]}, {"tx": [0, 9], "rx": [1, 9]}]
    scenario = {"links": links, "events": [{"at_ms": 0, "drop": "report", "link": "link-3", "count": 1}]}
    pencilbeam.run(scenario, scheduler=Answering(lambda view: views.append(view) or [], True))
    view, main, side = views[0], 4 - 3 * 0.05, 0.05

    def ratio(metres, gain):
        return 2.5 * gain * (299792458 / 60e9 / (4 * math.pi * metres)) ** 2 / 10**-8.07

    assert view.candidates.tolist() == [0, 1]
    np.testing.assert_allclose(view.snr, [ratio(2, main**2), ratio(4, main**2), np.nan])
    np.testing.assert_allclose(view.inr[:2, :2], [[0, ratio(7, main**2)], [ratio(1, side**2), 0]])
    assert np.isnan(view.inr[2]).all()
    assert np.argwhere(view.conflicts).tolist() == [[0, 1], [1, 0]]
    assert view.planned_bps_hz(Grant(0, 90, 90)) == pytest.approx(0.998 * math.log2(1 + view.snr[0]))
    assert view.planned_bps_hz(Grant(1, *view.best_beam_deg[1], view.max_power_mw[1])) == view.best_bps_hz[1]
    assert view.planned_bps_hz(Grant(0, 50)) == view.planned_bps_hz(Grant(2)) == 0
    assert [(each.superframe, each.slot) for each in views[5:7]] == [(0, 5), (1, 0)]


@pytest.mark.parametrize("answer", [[2, 1], np.array([1, 2]), np.array([False, True, True]), {Grant(1), 2}])
def test_each_form_of_an_answer(answer):
    result = pencilbeam.run(HUB, scheduler=Answering(lambda view: answer))
    assert [link["slots"] for link in result.links] == [0, 60, 60]


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        ([0, 1], pencilbeam.RunError, 'superframe 0, slot 0: the grant to "link-2" needs a device'),
        ([2, 2], pencilbeam.RunError, "needs a device"),
        ([Grant(0, 50)], pencilbeam.RunError, "beam of 50°"),
        ([Grant(0, math.nan)], pencilbeam.RunError, "beam of NaN"),
        ([Grant(0, 1, 1)], pencilbeam.RunError, "fill the slot"),
        ([Grant(0, power_mw=3)], pencilbeam.RunError, "3 mW"),
        ([3], pencilbeam.RunError, "no link 3"),
        ([-1], pencilbeam.RunError, "no link -1"),
        ([True], pencilbeam.RunError, "each of the 3 links"),
        ([0.0], TypeError, "not 0.0"),
        (Grant(0), TypeError, "a list"),
        (None, TypeError, "not None"),
    ],
)
def test_a_bad_answer_is_refused(answer, error, words):
    with pytest.raises(error, match=words):
        pencilbeam.run(HUB, scheduler=Answering(lambda view: answer))


def test_a_link_without_a_report_is_refused():
    with pytest.raises(pencilbeam.RunError, match=r'superframe 2, slot 0: the grant to "desk" has no usable report'):
        pencilbeam.run("lost-report", scheduler=Answering(lambda view: [view.names.index("desk")]))


@pytest.mark.parametrize("hook", ["schedule", "trial", "learn", "reset"])
def test_an_exception_keeps_its_traceback(hook):
    def broken(*_):
        raise LookupError(hook)

    scheduler = Trying()
    setattr(scheduler, hook, broken)
    with pytest.raises(LookupError, match=hook) as caught:
        pencilbeam.run(
            "crossing", scheduler=scheduler, overrides={"events": [{"at_ms": 70, "crash": "coordinator", "for_ms": 5}]}
        )
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


def test_a_schedulers_stop_iteration_does_not_end_the_events_quietly():
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(pencilbeam.Simulation(HUB, scheduler=Answering(lambda view: next(iter(())))))


@pytest.mark.parametrize("inr", [False, True])
def test_trials_measure_what_the_slot_then_gets(inr):
    scheduler = Trying(inr)
    result = pencilbeam.run("crossing", scheduler=scheduler)
    measured = [10 * math.log10(scheduler.sinr(report)) for report in scheduler.reports]
    assert measured
    assert [grant["sinr_db"] for grant in result.decisions[-1]["grants"]] == pytest.approx(measured)


def test_a_trace_and_the_viewer_need_no_class(command):
    scheduler, crash = Trying(), [{"at_ms": 70, "crash": "coordinator", "for_ms": 5}]
    result = pencilbeam.run("crossing", scheduler=scheduler, overrides={"events": crash}, trace="own.jsonl")
    assert json.loads(Path("own.jsonl").read_text().splitlines()[0])["scheduler"] == "Trying"
    assert "the replay matches (" in command("replay", "own.jsonl").stdout
    command("view", "own.jsonl", "--out", "own.html")
    assert result.html() == Path("own.html").read_text(encoding="utf-8")
    assert scheduler.resets == 1


def test_a_page_beyond_the_kept_answers_is_refused(monkeypatch):
    monkeypatch.setattr("pencilbeam._tape.MAX_ITEMS", 30)
    result = pencilbeam.run(HUB, scheduler=Answering(lambda view: [0]))
    assert result.html("0..1")
    assert "No viewer: too few" in result._repr_html_()


def test_a_scheduler_may_run_others_but_not_step_its_own():
    def answer(view):
        assert pencilbeam.run("one-link").grants
        return simulation.step()

    simulation = pencilbeam.Simulation(HUB, scheduler=Answering(answer))
    with pytest.raises(pencilbeam.RunError, match="in use"):
        simulation.run()


def test_a_plans_reasons_reach_explain_and_the_replay(command):
    def answer(view):
        return Plan([0], {np.int64(1): f"It waits in slot {view.slot}.", 0: "It is first."})

    result = pencilbeam.run(HUB, scheduler=Answering(answer), trace="mine.jsonl")
    assert result.decisions == pencilbeam.run(HUB, scheduler=Answering(lambda view: [0])).decisions

    def summary(link):
        return json.loads(command("explain", "mine.jsonl", "--link", link, "--slot", "2", "--json").stdout)["summary"]

    assert summary("link-1") == "It was granted, and its data arrived. It is first."
    assert summary("link-2") == "It waits in slot 2."
    command("replay", "mine.jsonl")


@pytest.mark.parametrize(
    ("reasons", "error", "words"),
    [
        ({3: "No."}, pencilbeam.RunError, "no link 3"),
        ({"link-1": "No."}, TypeError, "link's number"),
        ({0: 7}, TypeError, "to text"),
        (["No."], TypeError, "a dict"),
    ],
)
def test_bad_reasons_are_refused(reasons, error, words):
    with pytest.raises(error, match=words):
        pencilbeam.run(HUB, scheduler=Answering(lambda view: Plan([0], reasons)))
