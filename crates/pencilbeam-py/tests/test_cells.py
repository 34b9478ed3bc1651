import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import pencilbeam
from pencilbeam import InputError, Scheduler
from pencilbeam.gym import SuperframeEnv

CELLS = {
    "superframes": 10,
    "coordinators": [{"name": "west", "position": [0, 0]}, {"name": "east", "position": [9, 0]}],
    "links": [
        {"name": "desk", "tx": [9, 1], "rx": [9, 3], "coordinator": "east"},
        {"name": "roamer", "tx": [1, 1], "rx": [1, 3]},
    ],
    "events": [{"at_ms": 100, "crash": "west"}],
}

RELAY = {
    "superframes": 4,
    "devices": [{"name": "shelf", "position": [2, 2]}],
    "walls": [{"from": [2, -1], "to": [2, 1], "loss_db": 60}],
    "links": [{"name": "game", "tx": [0, 0], "rx": [4, 0], "relays": ["shelf"]}],
}


class Heaviest(Scheduler):
    needs_inr = True

    def __init__(self):
        self.seen, self.resets = set(), 0

    def schedule(self, view):
        self.seen |= {(view.cell, view.names[link]) for link in view.candidates}
        return view.heaviest_set()

    def reset(self):
        self.resets += 1


def test_the_tables_are_the_commands(command):
    Path("cells.json").write_text(json.dumps(CELLS))
    summary = json.loads(command("run", "cells.json", "--json", "--decisions", "slots.jsonl").stdout)
    result = pencilbeam.run(CELLS)
    assert result.summary == summary
    assert result.decisions == [json.loads(line) for line in Path("slots.jsonl").read_text().splitlines()]
    assert [(row["name"], row["cell"]) for row in result.links] == [("desk", "east"), ("roamer", "east")]
    assert [(row["link"], row["from"], row["to"]) for row in result.handovers] == [("roamer", "west", "east")]
    assert [row["bursts.sent"] for row in result.cells] == [cell["bursts"]["sent"] for cell in summary["cells"]]
    granted = Counter((row["cell"], row["link"]) for row in result.grants)
    assert [(row["link"], row["slots"]) for row in result.hops] == [
        ("roamer", granted[cell, f"roamer@{cell}"]) for cell in ("west", "east")
    ]
    assert not any(isinstance(value, list | dict) for row in result.links + result.cells for value in row.values())


def test_one_cell_has_no_such_rows():
    scheduler = Heaviest()
    result = pencilbeam.run("crossing", scheduler={"coordinator": scheduler})
    assert result.cells == result.handovers == result.hops == []
    assert "cell" not in result.grants[0]
    assert {cell for cell, _ in scheduler.seen} == {"coordinator"}


def test_each_cell_may_have_its_own_scheduler(command):
    west, east, shared = Heaviest(), Heaviest(), Heaviest()
    own = pencilbeam.run(CELLS, scheduler={"east": east, "west": west}, trace="own.jsonl")
    assert west.seen == {("west", "roamer@west")}
    assert east.seen == {("east", "desk"), ("east", "roamer@east")}
    assert (west.resets, east.resets) == (1, 0)
    assert own.grants == pencilbeam.run(CELLS, scheduler="protocol-1").grants
    assert own.summary == pencilbeam.run(CELLS, scheduler=shared).summary
    assert shared.seen == west.seen | east.seen
    command("replay", "own.jsonl")


def test_a_page_follows_one_cell():
    result = pencilbeam.run(CELLS, scheduler={"west": Heaviest(), "east": Heaviest()})
    assert result.html("0..1") == result.html("0..1", cell="west") != result.html("0..1", cell="east")
    with pytest.raises(InputError, match="north"):
        result.html(cell="north")


def test_schedulers_must_fit_the_cells():
    other = Heaviest()
    other.needs_inr = False
    for schedulers, error, words in [
        ({}, InputError, "'west', 'east'"),
        ({"west": Heaviest(), "east": Heaviest(), "north": Heaviest()}, InputError, "north"),
        ({"west": Heaviest(), "east": other}, InputError, "needs_inr"),
        ({"west": Heaviest(), "east": "protocol-1"}, TypeError, "'east'"),
    ]:
        with pytest.raises(error, match=words):
            pencilbeam.run(CELLS, scheduler=schedulers)


def test_the_environment_refuses_several_cells():
    with pytest.raises(InputError, match="2 cells"):
        SuperframeEnv(CELLS)


def test_a_reward_counts_what_a_relay_carries_once():
    env, rewards, is_over = SuperframeEnv(RELAY), [], False
    observation, info = env.reset()
    while not is_over:
        observation, reward, _, is_over, info = env.step(observation["candidates"])
        rewards.append(reward)
    assert [hop["name"] for hop in info["summary"]["links"][0]["hops"]] == ["game/to-shelf", "game/from-shelf"]
    assert 0 < np.mean(rewards) == pytest.approx(info["summary"]["throughput"]["slot_bps_hz"])
