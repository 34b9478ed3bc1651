import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from test_gym import episode
from test_scheduler import Answering

import pencilbeam
from pencilbeam import Contention, Plan
from pencilbeam.gym import SuperframeEnv

STREAM = {"kind": "constant", "mbps": 40, "packet_bytes": 1000}
ROOM = {
    "profile": "802.11ad-full",
    "superframes": 4,
    "mac": {"superframe_us": 20_000, "slot_us": 2_000, "start_registered": True},
    "coordinator": {"device": "ap"},
    "devices": [{"name": "ap", "position": [0, 0]}],
    "links": [
        {"name": "stream", "tx": "ap", "rx": [3, 0], "traffic": STREAM},
        {"name": "bulk", "tx": "ap", "rx": [0, 3]},
    ],
}


def run(answer, overrides=None, **more):
    return pencilbeam.run(ROOM, scheduler=Answering(answer), overrides=overrides, **more)


def superframes(decisions):
    return [list(slots) for _, slots in itertools.groupby(decisions, lambda slot: slot["superframe"])]


def mean_rate(slots):
    rates = [sum(grant["achieved_bps_hz"] for grant in slot["grants"]) for slot in slots]
    return np.average(rates, weights=[slot["period"]["length_ns"] for slot in slots])


def test_a_view_has_the_demand_and_the_time():
    views = []
    absent = {"name": "absent", "tx": [2, 2], "rx": [3, 3]}
    overrides = {"links": [*ROOM["links"], absent], "events": [{"at_ms": 75, "join": "absent"}]}
    run(lambda view: views.append(view) or Plan(view.candidates[-1:], length_ns=2e6), overrides)
    first, second, *_ = [view for view in views if view.superframe == 2]
    assert first.t_ns < first.start_ns == second.start_ns - 2_000_000
    assert 59e6 < first.start_ns + first.left_ns <= 60e6
    demand = second.demand
    flow, *others = demand.flows
    assert (flow.mbps, flow.burst_bytes, flow.period_ns, others) == (40, 1000, 200_000, [None, None])
    assert (demand.admitted.tolist(), demand.wants_more.tolist()[1:]) == ([True, False, False], [True, False])
    assert demand.bytes[0] > 0 == demand.bytes[1]
    assert demand.due_by_ns[0] < demand.due_by_ns[1] == math.inf
    assert 0 < demand.airtime_ns[0] < 2e6
    assert np.isnan([demand.bytes[2], demand.due_by_ns[2], demand.airtime_ns[2]]).all()


def test_whole_slots_have_no_demand():
    views = []
    result = pencilbeam.run("one-link", scheduler=Answering(lambda view: views.append(view) or [0]))
    assert {view.demand for view in views} == {None}
    assert "length_ns" not in result.grants[0]


@pytest.mark.parametrize("length", [1_500_000, 1_499_999.2, np.int32(1_500_000), np.float32(1.5e6)])
def test_a_length_is_honoured(length):
    result = run(lambda view: Plan(view.candidates[-1:], length_ns=length), {"superframes": 1})
    *slots, _ = result.decisions
    assert len(slots) > 5
    assert all(slot["period"] == {"length_ns": 1_500_000, "kind": "service"} for slot in slots)


def test_the_longest_length_is_cut_to_the_superframe():
    result = run(lambda view: Plan(view.candidates[-1:], length_ns=2**63))
    assert [slot["period"]["length_ns"] < 20e6 for slot in result.decisions] == [True] * 4


@pytest.mark.parametrize("period", [Contention, lambda length: Plan([], length_ns=length)])
def test_a_bad_length_is_refused(period):
    for length in (0, -1, -0.0, math.nan, math.inf, 2**63 + 1, 1e30, 10**400, np.float64("nan")):
        with pytest.raises(pencilbeam.RunError, match="length_ns must be above 0 and at most"):
            run(lambda _, length=length: period(length))
    for length in ("5", True, np.True_, [5], 5j, np.ones(2), np.timedelta64(5, "ms")):
        with pytest.raises(TypeError, match="a number of nanoseconds"):
            run(lambda _, length=length: period(length))


@pytest.mark.filterwarnings("ignore::pencilbeam.ScenarioWarning")
@pytest.mark.parametrize(
    ("overrides", "plan", "words"),
    [
        ({"objective": "sum-rate", "mac.access": "scheduled"}, Plan([], length_ns=1e6), "may name its period only"),
        ({"mac.access": "scheduled"}, Contention(1e6), "contention needs mac.access"),
        ({"mac.access": "contention"}, [], "no service periods"),
    ],
)
def test_a_period_must_suit_the_scenario(overrides, plan, words):
    with pytest.raises(pencilbeam.RunError, match=words):
        run(lambda _: plan, overrides)


def test_a_scheduler_written_for_slots_decides_as_the_built_in(examples):
    names = {}
    exec(next(block for block in examples if "class Protocol2" in block).split("mine =")[0], names)
    ours = run(lambda view: view.heaviest_set())
    assert ours.decisions == pencilbeam.run(ROOM, scheduler="protocol-2").decisions
    assert len({slot["period"]["length_ns"] for slot in ours.decisions}) > 2
    manual = pencilbeam.run(ROOM, scheduler=names["Protocol2"]())
    assert all(link["goodput_mbps"] > 20 for link in manual.links)


def test_the_manuals_periods_are_tabled_replayed_and_viewed(examples, command):
    names = {"np": np, "Scheduler": pencilbeam.Scheduler}
    exec(next(block for block in examples if "class EarliestFirst" in block).split("video =")[0], names)
    result = pencilbeam.run(ROOM, scheduler=names["EarliestFirst"](), overrides={"mac.cbap_share": 0.2}, trace="t")
    assert {grant["kind"] for grant in result.grants} == {"service", "alignment", "contention"}
    assert {grant["link"] for grant in result.grants if grant["kind"] == "service"} == {"stream"}
    bits = sum(grant["achieved_bps_hz"] * grant["length_ns"] for grant in result.grants)
    assert bits / 80e6 == pytest.approx(result.summary["throughput"]["net_bps_hz"])
    assert "played back" in command("replay", "t").stdout
    command("view", "t", "--out", "page.html")
    assert pickle.loads(pickle.dumps(result)).html() == Path("page.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("per_slot", [False, True])
def test_check_env(per_slot):
    check_env(SuperframeEnv(ROOM, per_slot=per_slot), skip_render_check=True)


def test_a_step_is_a_superframe_and_its_reward_weighs_the_periods():
    openings = set()
    for share in (0, 0.4, 0.5, 0.7):
        env = SuperframeEnv(ROOM, overrides={"mac.cbap_share": share, "links": ROOM["links"][1:]})
        rewards, decisions, summary = episode(env, lambda observation: observation["candidates"])
        assert rewards == pytest.approx([mean_rate(slots) for slots in superframes(decisions)])
        assert mean_rate(decisions) == pytest.approx(summary["throughput"]["slot_bps_hz"])
        openings |= {slots[0]["period"]["kind"] for slots in superframes(decisions)[1:]}
    # With time set aside, a superframe can open with a period that the agent is not asked for.
    assert openings == {"service", "alignment"}


def test_a_row_holds_for_the_periods_that_begin_in_its_time():
    env = SuperframeEnv(ROOM, per_slot=True)
    _, decisions, _ = episode(env, lambda _: [[1, 0]] * 4 + [[0, 1]] * 6)
    slots = superframes(decisions)[-1]
    starts = itertools.accumulate((slot["period"]["length_ns"] for slot in slots), initial=0)
    served = {
        (start < 8e6, slot["grants"][0]["link"])
        for start, slot in zip(starts, slots, strict=False)
        if slot["period"]["kind"] == "service"
    }
    assert len(slots) > 10
    assert served == {(True, "stream"), (False, "bulk")}


def test_an_agent_sees_the_flows():
    env = SuperframeEnv(ROOM)
    env.reset()
    for _ in range(2):
        observation, *_ = env.step([1, 0])
    assert [observation[key].tolist() for key in ("flow_mbps", "admitted")] == [[40, 0], [1, 0]]
    assert observation["wants_more"][1] == 1
    assert "admitted" not in SuperframeEnv("crossing").reset()[0]


@pytest.mark.filterwarnings("ignore::pencilbeam.ScenarioWarning")
def test_an_agent_has_nothing_to_do_under_contention():
    with pytest.raises(pencilbeam.InputError, match="no action"):
        SuperframeEnv(ROOM, overrides={"mac.access": "contention"})
