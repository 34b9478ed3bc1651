import csv
import json
import pickle
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import pencilbeam

LOAD = {"kind": "poisson", "mbps": 300, "queue_packets": 40}
ROOM = {
    "profile": "802.11ad",
    "superframes": 3,
    "traffic": LOAD,
    "links": [{"name": "=1+1", "tx": [1, 1], "rx": [4, 1]}, {"name": "007", "tx": [1, 3], "rx": [4, 3]}],
}


def value(column, cell):
    if not cell:
        return None
    return cell.removeprefix("'") if column in ("link", "hop", "outcome") else json.loads(cell)


def read(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return [{column: value(column, cell) for column, cell in row.items()} for row in csv.DictReader(file)]


def test_the_tables_are_the_commands_with_the_true_names(command):
    Path("room.json").write_text(json.dumps(ROOM), encoding="utf-8")
    command("run", "room.json", "--packets", "packets.csv", "--series", "series.csv", "--every-ms", "7.5")
    result = pickle.loads(pickle.dumps(pencilbeam.run(ROOM)))
    for rows, path in ((result.packets(), "packets.csv"), (result.series(every_ms=7.5), "series.csv")):
        assert rows == read(path)
        assert list(rows[0]) == list(read(path)[0])
        assert set(pd.DataFrame(rows).link) == {"=1+1", "007"}


def test_the_tables_of_a_python_scheduler_add_up_without_asking_it_again():
    class InTurn(pencilbeam.Scheduler):
        calls = 0

        def schedule(self, view):
            self.calls += 1
            return [link for link in view.candidates if link == self.calls % 2]

    scheduler = InTurn()
    result = pencilbeam.run(ROOM, scheduler=scheduler)
    calls, outcomes = scheduler.calls, Counter((row["link"], row["outcome"]) for row in result.iter_packets())
    (*_, first, second) = series = result.series(every_ms=1e6)
    assert (scheduler.calls, len(series)) == (calls, 2)
    for link, row in zip(result.summary["links"], (first, second), strict=True):
        traffic = link["traffic"]
        expected = {"delivered": traffic["delivered"], "queued": traffic["queued"], **traffic["dropped_by"]}
        assert {outcome: outcomes[link["name"], outcome] for outcome in expected} == expected
        assert traffic["delivered"] > 0 and traffic["dropped_by"]["overflow"] > 0
        assert row["goodput_mbps"] == pytest.approx(link["goodput_mbps"])


def test_a_run_without_packets_has_a_series_only():
    result = pencilbeam.run("one-link")
    assert {(row["mcs"], row["queue_packets"], row["delay_ms"]) for row in result.series()} == {(None, None, None)}
    with pytest.raises(pencilbeam.InputError, match="no packets"):
        result.packets()


@pytest.mark.parametrize("every_ms", [0, -1, float("nan"), float("inf"), 1e-9, 0.001])
def test_an_absurd_interval_is_refused(every_ms):
    with pytest.raises(pencilbeam.InputError, match="interval"):
        pencilbeam.run("office").series(every_ms)


def test_rows_can_be_left_unread():
    rows = pencilbeam.run("office").iter_series(0.01)
    assert next(rows)["t_s"] == 1e-5
    rows.close()


def test_a_changed_file_gives_an_error_and_not_another_runs_packets():
    Path("arrivals.csv").write_text("time_ms,bytes\n1,3000\n", encoding="utf-8")
    result = pencilbeam.run("one-link", overrides={"traffic": {"kind": "csv", "file": "arrivals.csv"}})
    assert [row["bytes"] for row in result.packets()] == [1500, 1500]
    Path("arrivals.csv").write_text("time_ms,bytes\n1,4000\n", encoding="utf-8")
    with pytest.raises(pencilbeam.InputError, match="differently"):
        result.packets()
