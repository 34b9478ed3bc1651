import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pencilbeam

STUDY = {
    "scenario": {"superframes": 10, "topology": {"links": 10, "area_m": [10, 10]}},
    "vary": {"radio.noise_dbm": [-90, -80.5], "scheduler": ["protocol-1", "protocol-2"]},
    "runs": 25,
}
SMALL = STUDY | {"runs": 2}


def rows(folder):
    path = Path(folder, "runs.csv")
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def after_rows(folder, count, action):
    """Acts once the folder has so many runs, and gives how many it had afterwards."""
    deadline = time.monotonic() + 120
    while rows(folder) < count:
        assert time.monotonic() < deadline
        time.sleep(0.002)
    action()
    return rows(folder)


def assert_same_as_the_command(command, study, folder):
    Path("study.json").write_text(json.dumps(study))
    command("sweep", "study.json", "--out", "theirs")
    for name in ["summary.csv", "runs.csv", "plot.svg"]:
        assert Path(folder, name).read_bytes() == Path("theirs", name).read_bytes()


def test_shards_resume_to_the_commands_tables(command):
    part = pencilbeam.sweep(SMALL, "ours", shard="1/2", jobs=1)
    assert (part.complete, len(part.runs)) == (False, 4)
    with pytest.raises(pencilbeam.InputError, match="missing"):
        _ = part.summary
    whole = pencilbeam.sweep(SMALL, "ours")
    assert_same_as_the_command(command, SMALL, "ours")
    expected = pd.read_csv("ours/summary.csv").dropna(axis=1)
    pd.testing.assert_frame_equal(pd.DataFrame(whole.summary).dropna(axis=1), expected, check_exact=True)
    assert "0 made now" in command("sweep", "study.json", "--out", "ours").stdout
    assert pencilbeam.sweep("study.json", "ours").runs == whole.runs


@pytest.mark.parametrize(
    ("study", "arguments", "words"),
    [
        (STUDY, {}, "another study"),
        (SMALL, {"jobs": 0}, "jobs"),
        (SMALL, {"shard": "3/2"}, "I/N"),
        ({}, {}, "scenario"),
    ],
)
def test_bad_input_is_refused(study, arguments, words):
    pencilbeam.sweep(SMALL, "ours", shard="1/8")
    with pytest.raises(pencilbeam.InputError, match=words):
        pencilbeam.sweep(study, "ours", **arguments)


def test_ctrl_c_keeps_the_runs_and_frees_the_folder():
    study = STUDY | {"runs": 100_000}
    with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
        pool.submit(after_rows, "ours", 2, lambda: signal.raise_signal(signal.SIGINT))
        pencilbeam.sweep(study, "ours", jobs=1)
    assert len(pencilbeam.sweep(study, "ours", shard="1/400000").runs) >= 2


def test_a_cluster_that_loses_a_worker_gives_the_commands_bytes(command, monkeypatch):
    # So that the runs go in batches, and tasks are added as others end.
    monkeypatch.setattr("pencilbeam._sweep.MAX_OPEN_TASKS", 30)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client, ThreadPoolExecutor() as pool:
        victim, _ = client.run(os.getpid).values()
        killed_at = pool.submit(after_rows, "ours", 20, lambda: os.kill(victim, signal.SIGKILL))
        pencilbeam.sweep(STUDY, "ours", client=client)
        assert killed_at.result() < 100
    assert_same_as_the_command(command, STUDY, "ours")


def test_a_folder_from_before_a_correction_is_resumed_with_a_warning(tmp_path):
    study = {"scenario": {"superframes": 1, "objective": "max-weight", "links": [{"tx": [0, 0], "rx": [2, 0]}]}}
    pencilbeam.sweep(study, tmp_path, shard="1/2")
    record = tmp_path / "pencilbeam-study.json"
    record.write_text(record.read_text().replace(pencilbeam.__version__, "0.1.0"))
    with pytest.warns(pencilbeam.ScenarioWarning, match=r"release 0\.2\.0 corrected results"):
        assert pencilbeam.sweep(study, tmp_path).complete
