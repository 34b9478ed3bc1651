"""What the links have declared, and what they need in the next period."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import _core


@dataclass(frozen=True)
class Flow:
    """A finite load, as its transmitter declared it."""

    #: The mean rate of payload.
    mbps: float
    #: Its highest rate over most of a deadline, or else over 100 ms.
    peak_mbps: float
    #: The bytes that arrive at once: a packet, or a video frame.
    burst_bytes: int
    #: The time from one burst to the next, if they are evenly spaced.
    period_ns: int | None = None
    #: With a period: when the next burst was to arrive, as of the declaration.
    next_ns: int | None = None
    #: The longest that a packet can wait, before it expires or its queue is full.
    deadline_ns: int | None = None


class Demand:
    """What each link needs as a period begins, by the coordinator's forecast.

    Every array has a row for each link, with NaN or `False` for a link that is no candidate.
    """

    def __init__(self, core: _core.View, links: int) -> None:
        self._core = core
        table = np.frombuffer(core.demand()).reshape(links, -1)
        #: The payload that may have arrived, with its headroom, less what the earlier periods should carry.
        self.bytes: NDArray[np.float64] = table[:, 0]
        #: When the oldest of that should have gone, or infinity if nothing is due.
        self.due_by_ns: NDArray[np.float64] = table[:, 1]
        #: The length of a period that would carry it all on the best beam, with its alignment.
        self.airtime_ns: NDArray[np.float64] = table[:, 2]
        #: Whether time is reserved for the link's flow.
        self.admitted: NDArray[np.bool_] = table[:, 3] == 1
        #: Whether it can use time beyond that: it is saturated, was not admitted, or has a long queue.
        self.wants_more: NDArray[np.bool_] = table[:, 4] == 1

    @cached_property
    def flows(self) -> tuple[Flow | None, ...]:
        """Each link's flow. `None` for a link that is saturated, has yet to declare one, or is no candidate."""
        return tuple(None if flow is None else Flow(**flow) for flow in json.loads(self._core.flows()))
