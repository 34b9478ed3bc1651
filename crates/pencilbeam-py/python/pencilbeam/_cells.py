"""Which Python scheduler serves each cell."""

from collections.abc import Mapping
from typing import TypeAlias

from ._errors import InputError
from ._scheduler import Scheduler

#: One scheduler for all cells, or one for each by the cell's name.
Schedulers: TypeAlias = Scheduler | Mapping[str, Scheduler]


def label(scheduler: Scheduler) -> tuple[str, bool]:
    """Its name, and whether it needs INRs."""
    return scheduler.name or type(scheduler).__name__, bool(scheduler.needs_inr)


def for_each_cell(given: Schedulers, cells: tuple[str, ...]) -> list[Scheduler]:
    """A scheduler for each of these cells, in their order."""
    if isinstance(given, Scheduler):
        return [given] * len(cells)
    if set(given) != set(cells):
        raise InputError(f"the schedulers are for the cells {list(given)}, and the scenario has {list(cells)}")
    schedulers = [given[cell] for cell in cells]
    for cell, scheduler in zip(cells, schedulers, strict=True):
        if not isinstance(scheduler, Scheduler):
            raise TypeError(f"the scheduler of {cell!r} must be an instance of a Scheduler, not {scheduler!r}")
        if label(scheduler) != label(schedulers[0]):
            raise InputError(f"the schedulers of {cells[0]!r} and {cell!r} must have the same name and needs_inr")
    return schedulers
