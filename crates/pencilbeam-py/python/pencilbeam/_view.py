"""The coordinator's knowledge as NumPy arrays."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._demand import Demand
from ._errors import InputError
from ._scheduler import Grant, as_grant

Floats: TypeAlias = NDArray[np.float64]


class View:
    """What the coordinator knows when it fills one slot. There is no position and no channel in it.

    Every array has a row for each link, in the scenario's order, and NaN for a link that is no candidate.
    Two columns are the transmitter's and the receiver's. A view stays valid after its slot.
    """

    def __init__(self, core: _core.View, names: tuple[str, ...], cells: tuple[str, ...] = ("coordinator",)) -> None:
        self._core = core
        table = np.frombuffer(core.table()).reshape(len(names), -1)
        #: The name of the cell whose coordinator asks. Only its links can be candidates.
        self.cell: str = cells[core.cell]
        #: The links' names. A link with a choice of cells or with relays has a row and a name for each hop.
        self.names: tuple[str, ...] = names
        #: The superframe, from 0.
        self.superframe: int = core.superframe
        #: The slot within it, from 0. The periods that the coordinator inserts are skipped.
        self.slot: int = core.slot
        #: The virtual time of the decision.
        self.t_ns: int = core.t_ns
        #: In `schedule`: when the slot is expected to begin.
        self.start_ns: int = core.start_ns
        #: In `schedule`: the time for data that is left in the superframe, with this slot's.
        self.left_ns: int = core.left_ns
        #: The linear SNR on sector beams at full power.
        self.snr: Floats = table[:, 0]
        #: What each bit/s/Hz is worth in this slot, under the scenario's objective.
        self.priority: Floats = table[:, 1]
        #: The planned rate on the best beam at full power.
        self.best_bps_hz: Floats = table[:, 2]
        #: The most power that a grant may name.
        self.max_power_mw: Floats = table[:, 3]
        #: The widths of the best beam, in two columns.
        self.best_beam_deg: Floats = table[:, 4:6]
        #: The sectors' widths, in two columns.
        self.sector_deg: Floats = table[:, 6:8]
        #: The most beams into which a sector may be split, in two columns.
        self.most_beams: Floats = table[:, 8:10]
        #: A number for each end's device, in two columns.
        self.devices: Floats = table[:, 10:12]
        #: The numbers of the links that may be granted, because their report arrived.
        self.candidates: NDArray[np.intp] = np.flatnonzero(~np.isnan(self.snr))

    @cached_property
    def demand(self) -> Demand | None:
        """What the links need, where airtime goes by demand. `None` where slots are whole."""
        return Demand(self._core, len(self.names)) if self._core.has_periods else None

    @cached_property
    def inr(self) -> Floats:
        """`inr[i, j]` is the linear INR from link i's transmitter at link j's receiver, or NaN if not measured."""
        return np.frombuffer(self._core.inr()).reshape(len(self.names), -1)

    @cached_property
    def conflicts(self) -> NDArray[np.bool_]:
        """The conflict graph as a symmetric matrix. Without `needs_inr` it knows only of shared devices."""
        return np.frombuffer(self._core.conflicts(), np.bool_).reshape(len(self.names), -1)

    def planned_bps_hz(self, grant: Grant) -> float:
        """A grant's rate without interference, or 0 if the coordinator would refuse it."""
        return self._core.planned_bps_hz(as_grant(grant, len(self.names))) or 0.0

    def heaviest_set(self, weights: ArrayLike | None = None) -> list[int]:
        """The candidates without a conflict that weigh most together, by Protocol I's search.

        `weights` has one for each link, and is `priority * best_bps_hz` by default. A weight of 0 leaves a link out.
        """
        values = self.priority * self.best_bps_hz if weights is None else np.asarray(weights, float)
        if values.shape != self.snr.shape:
            raise InputError(f"weights needs the shape {self.snr.shape}, one for each link, and has {values.shape}")
        return self._core.heaviest_set(values[self.candidates].tolist())
