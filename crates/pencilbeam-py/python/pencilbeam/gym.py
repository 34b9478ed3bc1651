"""A Gymnasium environment in which the agent is the coordinator's scheduler. It needs the `gym` extra."""

import json
from collections.abc import Mapping
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

try:
    import gymnasium
    from gymnasium import spaces
    from gymnasium.utils import EzPickle
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("pencilbeam.gym needs Gymnasium: pip install gymnasium", name=error.name) from error

from . import _core
from ._demand import Demand
from ._errors import InputError
from ._input import Source, open_scenario
from ._result import Row, read_decisions
from ._scheduler import Grant
from ._view import View

__all__ = ["SuperframeEnv"]

Observation: TypeAlias = dict[str, NDArray[Any]]

#: An observation has a matrix of all pairs.
MAX_LINKS = 1_000
LEAST_DB, MOST_DB = -100.0, 200.0
MOST_BPS_HZ = 100.0
MOST_MBPS = 1e6


class SuperframeEnv(gymnasium.Env[Observation, NDArray[Any]], EzPickle):
    """Each step plans one superframe from its reports, and runs the actors on to the next one's.

    An action has a bit for each link, which grants it all the slots on its best beam. With `per_slot` it has a row
    of bits for each slot. The reward is the superframe's achieved `slot_bps_hz`.

    Where airtime goes by demand, the coordinator fits periods to the granted links. A row then stands for `mac.slot_us`
    of the time for data, and holds for the periods that begin in it.
    """

    def __init__(
        self,
        scenario: Source = "office",
        *,
        overrides: Mapping[str, Any] | None = None,
        needs_inr: bool = True,
        per_slot: bool = False,
    ) -> None:
        EzPickle.__init__(self, scenario, overrides=overrides, needs_inr=needs_inr, per_slot=per_slot)
        self._scenario = open_scenario(scenario, overrides)
        self._needs_inr, self._per_slot = needs_inr, per_slot
        self._session: _core.Session | None = None
        self._view: View | None = None
        self._begun = False
        #: The links' names, in the order of every array.
        self.names: tuple[str, ...] = tuple(self._scenario.link_names())
        links, settings = len(self.names), json.loads(self._scenario.resolved())
        self._cells, self._to_relays = tuple(self._scenario.cell_names()), set(self._scenario.hops_to_relays())
        if len(self._cells) > 1:
            raise InputError(
                f"the agent is one coordinator, and this scenario has {len(self._cells)} cells; "
                "give pencilbeam.run a Scheduler for each cell instead"
            )
        if links > MAX_LINKS:
            raise InputError(f"the environment takes up to {MAX_LINKS} links, and this has {links}")
        if settings["mac"].get("access") == "contention":
            raise InputError('with mac.access "contention" nothing is granted, so an agent has no action; use "hybrid"')
        self._has_periods, self._slot_ns = self._scenario.has_periods(), self._scenario.slot_ns()
        self._first_seed: int = settings["seed"]
        self.action_space = spaces.MultiBinary([settings["mac"]["slots"], links] if per_slot else links)
        parts: dict[str, spaces.Space[Any]] = {
            "candidates": spaces.MultiBinary(links),
            "snr_db": spaces.Box(LEAST_DB, MOST_DB, (links,)),
            "best_bps_hz": spaces.Box(0, MOST_BPS_HZ, (links,)),
            "weight": spaces.Box(0, 1, (links,)),
            "conflicts": spaces.MultiBinary([links, links]),
        }
        if needs_inr:
            parts["inr_db"] = spaces.Box(LEAST_DB, MOST_DB, (links, links))
        if self._has_periods:
            parts["flow_mbps"] = spaces.Box(0, MOST_MBPS, (links,))
            parts |= {name: spaces.MultiBinary(links) for name in ("admitted", "wants_more")}
        self.observation_space = cast("spaces.Space[Observation]", spaces.Dict(parts))

    def reset(self, *, seed: int | None = None, options: Row | None = None) -> tuple[Observation, Row]:
        """Starts a run under this seed. Without one, the first run has the scenario's, and each later one a new one."""
        if options:
            raise InputError("reset takes no options; give overrides to the environment")
        if seed is not None and not 0 <= seed < 2**64:
            raise InputError(f"seed is {seed}; it must be from 0 to {2**64 - 1}")
        self.close()
        if seed is None and not self._begun:
            seed = self._first_seed
        super().reset(seed=seed)
        self._begun = True
        if seed is None:
            seed = int(self.np_random.integers(2**48))
        self._session = _core.Session(self._scenario.with_seed(seed), ("gymnasium", bool(self._needs_inr)), None)
        try:
            self._proceed(self._session, self._session.run(), None)
        except BaseException:
            self.close()
            raise
        if self._view is None:
            self.close()
            raise InputError(f"with seed {seed} the coordinator never plans a superframe, so there is no step to take")
        return self._observe(), {"seed": seed, "superframe": self._view.superframe}

    def step(self, action: NDArray[Any]) -> tuple[Observation, float, bool, bool, Row]:
        """Grants the links of `action`, but none that is no candidate or that shares a device with an earlier one."""
        session, bits = self._session, np.asarray(action)
        if session is None or self._view is None:
            raise gymnasium.error.ResetNeeded("no run is under way; call reset")
        if bits.shape != self.action_space.shape or not np.isin(bits, (0, 1)).all():
            raise InputError(f"an action is an array of 0s and 1s with the shape {self.action_space.shape}")
        try:
            first = session.answer(self._grants(bits, 0), False)
            summary = self._proceed(session, first, bits)
            decisions = read_decisions(session.take_decisions())
        except BaseException:
            self.close()
            raise
        info: Row = {"decisions": decisions}
        info |= {"superframe": self._view.superframe} if self._view else {"summary": summary}
        return self._observe(), self._mean_rate(decisions), False, summary is not None, info

    def close(self) -> None:
        """Abandons the run, if one is under way."""
        if self._session:
            self._session.close()
        self._session = self._view = None

    def _proceed(self, session: _core.Session, reply: tuple[str, Any], bits: NDArray[Any] | None) -> Row | None:
        """Fills the later slots, and stops at the next superframe's first. At the end it gives the summary."""
        while True:
            kind, content = reply
            if kind == "done":
                self._view = None
                return dict(json.loads(content))
            if kind != "schedule":
                reply = session.answer(None, False)
            elif bits is not None and self._view and content.superframe == self._view.superframe:
                row = (content.start_ns - self._view.start_ns) // self._slot_ns if self._has_periods else content.slot
                reply = session.answer(self._grants(bits, row), False)
            else:
                self._view = View(content, self.names, self._cells)
                return None

    def _grants(self, bits: NDArray[Any], row: int) -> list[Grant]:
        wanted, grants = bits[min(row, len(bits) - 1)] if self._per_slot else bits, []
        busy: set[float] = set()
        if self._view:
            for link in self._view.candidates.tolist():
                if wanted[link] and busy.isdisjoint(devices := self._view.devices[link].tolist()):
                    busy.update(devices)
                    grants.append(Grant(link))
        return grants

    def _mean_rate(self, slots: list[Row]) -> float:
        """Each slot counts by its length, and what a relay carries counts once, as in the summary."""
        weights = [slot["period"]["length_ns"] / self._slot_ns if "period" in slot else 1 for slot in slots]
        pairs = zip(weights, slots, strict=True)
        grants = ((weight, grant) for weight, slot in pairs for grant in slot["grants"])
        achieved = sum(weight * own["achieved_bps_hz"] for weight, own in grants if own["link"] not in self._to_relays)
        return float(achieved / (sum(weights) or 1))

    def _observe(self) -> Observation:
        """Once the run is over, no link is a candidate."""
        view, links = self._view, len(self.names)
        unknown, pairs = np.full(links, np.nan), (links, links)
        snr, rate = (view.snr, view.best_bps_hz) if view else (unknown, unknown)
        weight = np.nan_to_num(rate * (view.priority if view else 0))
        observation: Observation = {
            "candidates": (~np.isnan(snr)).astype(np.int8),
            "snr_db": _decibels(snr, LEAST_DB),
            "best_bps_hz": np.nan_to_num(rate).clip(0, MOST_BPS_HZ).astype(np.float32),
            "weight": (weight / (weight.max() or 1)).astype(np.float32),
            "conflicts": view.conflicts.astype(np.int8) if view else np.zeros(pairs, np.int8),
        }
        if self._needs_inr:
            # A missing measurement must not look like a quiet neighbour.
            observation["inr_db"] = _decibels(view.inr if view else np.full(pairs, np.nan), MOST_DB)
        if self._has_periods:
            observation |= _needs(view.demand if view else None, links)
        return observation


def _needs(demand: Demand | None, links: int) -> Observation:
    nobody = np.zeros(links)
    mbps = np.array([flow.mbps if flow else 0 for flow in demand.flows]) if demand else nobody
    return {
        "flow_mbps": mbps.clip(0, MOST_MBPS).astype(np.float32),
        "admitted": (demand.admitted if demand else nobody).astype(np.int8),
        "wants_more": (demand.wants_more if demand else nobody).astype(np.int8),
    }


def _decibels(ratios: NDArray[Any], missing: float) -> NDArray[np.float32]:
    with np.errstate(divide="ignore"):
        levels = np.clip(10 * np.log10(ratios), LEAST_DB, MOST_DB)
    return np.where(np.isnan(levels), missing, levels).astype(np.float32)


gymnasium.register("Pencilbeam-v0", entry_point="pencilbeam.gym:SuperframeEnv")
