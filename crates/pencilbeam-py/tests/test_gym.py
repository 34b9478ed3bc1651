import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import pencilbeam
from pencilbeam.gym import SuperframeEnv


def episode(env, policy, seed=None):
    observation, _ = env.reset(seed=seed)
    rewards, decisions, truncated = [], [], False
    while not truncated:
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        assert observation in env.observation_space
        assert not terminated
        rewards.append(reward)
        decisions += info["decisions"]
    return rewards, decisions, info["summary"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arguments", [{}, {"scenario": "cold-start", "per_slot": True}, {"scenario": "living-room", "needs_inr": False}]
)
def test_check_env(arguments):
    with gymnasium.make("pencilbeam.gym:Pencilbeam-v0", **arguments) as env:
        check_env(env.unwrapped)


@pytest.mark.parametrize("name", ["cold-start", "paper"])
def test_granting_all_is_protocol_2(name):
    overrides = {"superframes": 5, "mac.control_loss": 0.1}
    env = SuperframeEnv(name, overrides=overrides, needs_inr=False)
    rewards, decisions, summary = episode(env, lambda _: np.ones(len(env.names)), seed=3)
    expected = pencilbeam.run(name, scheduler="protocol-2", seed=3, overrides=overrides)
    assert decisions == expected.decisions
    assert summary == expected.summary | {"scheduler": "gymnasium"}
    for superframe, reward in enumerate(rewards):
        rates = [grant["achieved_bps_hz"] for grant in expected.grants if grant["superframe"] == superframe]
        assert reward == pytest.approx(sum(rates) / 6)
    assert len(rewards) == 5


def test_slots_have_their_own_rows_and_a_device_serves_one_link():
    links = [{"tx": "ap", "rx": [3, 0]}, {"tx": "ap", "rx": [0, 3]}]
    scenario = {"devices": [{"name": "ap", "position": [0, 0]}], "links": links, "mac": {"slots": 3}, "superframes": 1}
    _, decisions, _ = episode(SuperframeEnv(scenario, per_slot=True), lambda _: [[1, 1], [0, 1], [0, 0]])
    assert [[grant["link"] for grant in slot["grants"]] for slot in decisions] == [["link-1"], ["link-2"], []]


def test_a_crash_before_the_decision_is_no_step():
    crash = [{"at_ms": 0.001, "crash": "coordinator", "for_ms": 5}]
    env = SuperframeEnv("crossing", overrides={"superframes": 4, "events": crash})
    rewards, _, summary = episode(env, lambda observation: observation["candidates"])
    assert (len(rewards), summary["superframes"]) == (3, 4)


def test_seeds_start_at_the_scenarios_and_then_differ():
    env = SuperframeEnv("paper", overrides={"seed": 9})
    (first, info), (second, _), (again, _) = env.reset(), env.reset(), env.reset(seed=9)
    assert info["seed"] == 9
    assert (first["snr_db"] == again["snr_db"]).all()
    assert (first["snr_db"] != second["snr_db"]).any()


def test_misuse_is_refused():
    env = SuperframeEnv("crossing")
    env.reset()
    for action in ([1], [0.5, 1]):
        with pytest.raises(pencilbeam.InputError, match="shape"):
            env.step(action)
    assert env.step([1, 0])[1] > 0
    env.close()
    env.close()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([1, 0])


def test_python_exits_in_mid_episode():
    script = "from pencilbeam.gym import SuperframeEnv; env = SuperframeEnv(); env.reset(); env.step([1] * 10)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
