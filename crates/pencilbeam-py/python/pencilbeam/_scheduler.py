"""What a scheduler in Python is made of."""

from __future__ import annotations

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, TypeAlias, cast

import numpy as np

from ._errors import RunError

if TYPE_CHECKING:
    from ._view import View

#: A length must fit the clock. Any that passes the end of the superframe is cut there.
MAX_LENGTH_NS = 2**63


class Grant(NamedTuple):
    """One link's permission to use a slot. What is left out is the link's best beam, or full power."""

    link: int
    tx_beam_deg: float | None = None
    rx_beam_deg: float | None = None
    power_mw: float | None = None


Grants: TypeAlias = Iterable[Grant | SupportsIndex] | np.ndarray[Any, Any]


@dataclass(frozen=True)
class Plan:
    """A slot's grants, with reasons for them or the length of their service period."""

    grants: Grants
    #: A sentence on why any link was granted or left out, by link number. `explain` and the viewer show these.
    reasons: Mapping[Any, str] = field(default_factory=dict)
    #: Only where airtime goes by demand. Without it, the coordinator fits a period to the grants.
    length_ns: float | None = None


@dataclass(frozen=True)
class Contention:
    """A period in which every candidate may send by CSMA/CA. It needs `mac.access` "hybrid" or "contention"."""

    length_ns: float


@dataclass(frozen=True)
class Trial:
    """Links that probe together on their grants' beams. Each reports its SINR, or with `inr` every INR."""

    grants: Grants
    inr: bool = False


@dataclass(frozen=True)
class Report:
    """What one receiver measured in a trial, as linear ratios. `None` is a measurement that was not made."""

    link: int
    snr: float | None
    sinr: float | None
    inr: dict[int, float]


class Scheduler(ABC):
    """Chooses each slot's links, beams and powers. Only `schedule` is required."""

    #: Whether receivers report INRs. They cost airtime, and they make the conflict graph.
    needs_inr: bool = False

    #: The name in summaries and traces. If it is empty, the class's name is used.
    name: str = ""

    @abstractmethod
    def schedule(self, view: View) -> Grants | Plan | Contention:
        """One slot's grants: `Grant`s, link numbers for their best beams, or a boolean for each link.

        A `Plan` holds any of these together with reasons or a length. `Contention` lets every link contend.
        """

    def trial(self, view: View) -> Trial | None:
        """A measurement to make before a superframe's slots are filled. It is called until it gives `None`."""
        return None

    def learn(self, view: View, reports: list[Report]) -> None:
        """Takes the reports of the last trial that arrived."""
        return None

    def reset(self) -> None:
        """Forgets what it has learnt, because the coordinator has crashed. If cells share it, that is any of theirs."""
        return None


def as_grants(given: Grants, links: int) -> list[Grant]:
    """Any form of a scheduler's answer as plain `Grant`s. The coordinator checks their values."""
    if not isinstance(given, Iterable) or isinstance(given, Grant | str):
        raise TypeError(f"a scheduler gives a list of grants or of link numbers, or [] for none, not {given!r}")
    items: Sequence[Any] = list(given)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != links:
            raise RunError(f"a mask of grants needs a boolean for each of the {links} links, and has {len(items)}")
        return [Grant(link) for link, granted in enumerate(items) if granted]
    return [as_grant(item, links) for item in items]


def as_reasons(given: Mapping[Any, str], links: int) -> dict[int, str]:
    """A plan's reasons, under plain link numbers."""
    if not isinstance(given, Mapping) or not all(isinstance(text, str) for text in given.values()):
        raise TypeError(f"a plan's reasons are a dict from link numbers to text, not {given!r}")
    for link in given:
        if isinstance(link, bool | np.bool_) or not isinstance(link, SupportsIndex):
            raise TypeError(f"a reason goes under a link's number, not {link!r}")
        if not 0 <= operator.index(link) < links:
            raise RunError(f"there is no link {link} to give a reason for: the scenario has {links}, from 0")
    return {operator.index(link): text for link, text in given.items()}


def as_length(given: Any) -> int:
    """A period's length, rounded up to whole nanoseconds."""
    if isinstance(given, bool | np.timedelta64) or not isinstance(given, Real):
        raise TypeError(f"a period's length_ns is a number of nanoseconds, not {given!r}")
    length = cast("float", given.item() if isinstance(given, np.generic) else given)
    if not 0 < length <= MAX_LENGTH_NS:
        raise RunError(f"a period's length_ns must be above 0 and at most 2**63, and is {length}")
    return math.ceil(length)


def as_grant(item: Any, links: int) -> Grant:
    """A `Grant` or a link's number as a `Grant` of plain numbers."""
    link, *settings = item if isinstance(item, Grant) else (item,)
    if isinstance(link, bool | np.bool_) or not isinstance(link, SupportsIndex):
        raise TypeError(f"expected a Grant or a link's number, not {link!r}")
    if not 0 <= (number := operator.index(link)) < links:
        raise RunError(f"there is no link {number} to grant: the scenario has {links}, from 0")
    return Grant(number, *(None if value is None else float(value) for value in settings))
