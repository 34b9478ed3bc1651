import gc
import html
import json
import os
import pickle
import re
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pencilbeam

ONE_LINK = {"links": [{"name": "desk", "tx": [1, 1], "rx": [4, 1]}]}
LONG = {"scenario": "office", "overrides": {"superframes": 1_000_000}}


def lines(path):
    return [json.loads(line) for line in Path(path).read_text(encoding="utf-8").splitlines()]


@pytest.mark.parametrize("name", ["office", "lost-report", "living-room"])
def test_results_are_the_commands(command, name):
    options = ["--seed", "7", "--set", "superframes=4", "--decisions", "slots.jsonl", "--trace", "theirs.jsonl"]
    printed = command("run", name, "--json", *options).stdout
    result = pencilbeam.run(name, seed=7, overrides={"superframes": 4}, trace="ours.jsonl")
    assert result.summary == json.loads(printed)
    assert result.decisions == lines("slots.jsonl")
    assert Path("ours.jsonl").read_bytes() == Path("theirs.jsonl").read_bytes()


def test_a_dict_a_file_and_numpy_values_agree():
    Path("room.json").write_text(json.dumps(ONE_LINK))
    numeric = {"links": [{"name": "desk", "tx": np.ones(2), "rx": (np.int64(4), np.float32(1))}]}
    expected = pencilbeam.run(ONE_LINK)
    for source in ["room.json", Path("room.json"), numeric, expected.scenario]:
        assert pencilbeam.run(source).summary == expected.summary


def test_overrides_come_before_the_check():
    assert pencilbeam.run({}, overrides=ONE_LINK).links[0]["name"] == "desk"


def test_a_path_in_a_dict_starts_at_the_working_folder(monkeypatch):
    Path("arrivals.csv").write_text("time_ms,bytes\n1,1000\n2,1000\n")
    link = {**ONE_LINK["links"][0], "traffic": {"kind": "csv", "file": Path("arrivals.csv")}}
    result = pencilbeam.run({"links": [link]})
    assert result.links[0]["traffic.offered"] == 2
    monkeypatch.chdir("..")
    assert result.html().startswith("<!doctype html>")


def test_tables_add_up_to_the_summary():
    result = pickle.loads(pickle.dumps(pencilbeam.run("office")))
    grants, links = pd.DataFrame(result.grants), pd.DataFrame(result.links).set_index("name")
    rates = grants.groupby("link").achieved_bps_hz.sum() / len(result.decisions)
    assert np.allclose(rates.reindex(links.index, fill_value=0), links.slot_bps_hz)
    assert pd.DataFrame(result.messages).set_index("frame").sent["beacon"] == 10


@pytest.mark.parametrize("source", ["bad.json", "ofice"])
def test_errors_have_the_commands_words(command, source):
    Path("bad.json").write_text('{"links": [{"tx": [0, 0], "rx": [1, 0]}], "seeed": 1}')
    with pytest.raises(pencilbeam.InputError) as caught:
        pencilbeam.run(source)
    printed = command("run", source, status=2).stderr
    assert printed.split() == ["error:", *str(caught.value).split()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"seed": -1}, "seed"),
        ({"seed": 1, "overrides": {"seed": 2}}, "not both"),
        ({"scheduler": "protocol-3"}, "protocol-1"),
        ({"overrides": {"radio.noise_dbm": float("nan")}}, "overrides: "),
        ({"overrides": {"name": {1}}}, "type set"),
        ({"trace": "room.json"}, "room.json"),
        ({"trace": "missing/trace.jsonl"}, "missing"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    Path("room.json").write_text(json.dumps(ONE_LINK))
    with pytest.raises(pencilbeam.InputError, match=words):
        pencilbeam.run("room.json", **arguments)
    assert json.loads(Path("room.json").read_text()) == ONE_LINK


def test_warnings_point_at_the_caller():
    with pytest.warns(pencilbeam.ScenarioWarning, match="spare") as caught:
        pencilbeam.run({**ONE_LINK, "devices": [{"name": "spare", "position": [0, 0]}]})
    assert caught[0].filename == __file__


def test_events_are_the_traces_lines():
    whole = pencilbeam.run("lost-report", trace="whole.jsonl")
    simulation = pencilbeam.Simulation("lost-report")
    assert list(simulation) == lines("whole.jsonl")[1:-1]
    assert simulation.step() is None
    assert simulation.summary == whole.summary


def test_a_stepped_run_finishes_the_same():
    simulation = pencilbeam.Simulation("crossing")
    decision = next(event for event in simulation if event["kind"] == "decision")
    assert "coordinator" in str(decision)
    assert simulation.summary["superframes"] == 1
    result, whole = simulation.run(), pencilbeam.run("crossing")
    assert (result.summary, result.decisions) == (whole.summary, whole.decisions)


def test_closing_leaves_a_cut_off_trace(command):
    with pencilbeam.Simulation("crossing", trace="cut.jsonl") as simulation:
        events = [simulation.step() for _ in range(20)]
    assert lines("cut.jsonl")[1:] == events
    assert "cut off" in command("replay", "cut.jsonl").stdout
    with pytest.raises(pencilbeam.RunError, match="closed"):
        simulation.step()


def test_ctrl_c_stops_a_run_during_which_threads_go_on():
    simulation = pencilbeam.Simulation(**LONG)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    with pytest.raises(pencilbeam.RunError, match="closed"):
        simulation.run()


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="counts threads as Linux lists them")
def test_dropped_runs_leave_no_thread():
    from pencilbeam.gym import SuperframeEnv

    gc.collect()
    before = set(os.listdir("/proc/self/task"))
    simulation, env = pencilbeam.Simulation(**LONG), SuperframeEnv(**LONG)
    simulation.step()
    env.reset()
    env.reset()
    assert len(set(os.listdir("/proc/self/task")) - before) >= 2
    del simulation, env
    deadline = time.monotonic() + 60
    while set(os.listdir("/proc/self/task")) - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_viewer_is_the_commands(command):
    command("run", "crossing", "--html", "all.html")
    command("view", "crossing", "--superframes", "1..2", "--out", "part.html")
    result = pencilbeam.run("crossing")
    assert result.html() == Path("all.html").read_text(encoding="utf-8")
    assert result.html("1..2") == Path("part.html").read_text(encoding="utf-8")
    frame = re.fullmatch(r'<iframe [^<>]*srcdoc="([^"<>]*)"></iframe>', result._repr_html_())
    assert html.unescape(frame[1]) == result.html()
