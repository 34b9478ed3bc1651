"""Running a scenario, all at once or event by event."""

import json
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _core
from ._cells import Schedulers, for_each_cell, label
from ._errors import RunError
from ._input import Source, StrPath, open_scenario
from ._result import Result, Row
from ._scheduler import Contention, Plan, Report, Scheduler, Trial, as_grants, as_length, as_reasons
from ._tape import Answer, Tape
from ._view import View


class Event(dict[str, Any]):
    """An event, with the keys of its line in a trace. `str` puts it into words."""

    _words = ""

    def __str__(self) -> str:
        return self._words


class Simulation:
    """A scenario at time zero. Iterate over its events, `step` through them, or `run` it to the end.

    The arguments are those of `pencilbeam.run`. Any exception from a step, Ctrl-C included, closes it.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        scheduler: Schedulers | str | None = None,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        trace: StrPath | None = None,
    ) -> None:
        if not isinstance(scheduler, Scheduler | Mapping | str | None):
            raise TypeError(f"a scheduler is a built-in's name or an instance of a Scheduler, not {scheduler!r}")
        named, own = (scheduler, None) if isinstance(scheduler, str) else (None, scheduler)
        self._scenario = open_scenario(scenario, overrides, scheduler=named, seed=seed)
        self._names, self._cells = tuple(self._scenario.link_names()), tuple(self._scenario.cell_names())
        self._own = [] if own is None else for_each_cell(own, self._cells)
        self._tape = Tape(*label(self._own[0])) if self._own else None
        self._session = _core.Session(self._scenario, self._tape.label if self._tape else None, trace)
        self._result: Result | None = None
        self._busy = threading.Lock()

    def step(self) -> Event | None:
        """The next event, or `None` once the run is over."""
        content = self._ask(self._session.step)
        if self._result:
            return None
        line, words = content
        event = Event(json.loads(line))
        event._words = words
        return event

    def run(self) -> Result:
        """Runs from here to the end. The result covers the whole run."""
        while not self._result:
            self._ask(self._session.run)
        return self._result

    @property
    def summary(self) -> Row:
        """The summary of the events so far. Its rates are exact at the end of a superframe."""
        text = self._ask(self._session.summary)
        return self._result.summary if self._result else dict(json.loads(text))

    def close(self) -> None:
        """Abandons the run. Its trace is left cut off. Dropping the last reference does the same."""
        self._session.close()

    def __iter__(self) -> Iterator[Event]:
        # A generator, so that a scheduler's StopIteration cannot pass for the end of the run.
        while (event := self.step()) is not None:
            yield event

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, command: Callable[[], tuple[str, Any]]) -> Any:
        """Gives a command's reply, after answering the scheduler's calls that come before it."""
        if not self._busy.acquire(blocking=False):
            raise RunError("the simulation is in use, by its own scheduler or by another thread")
        try:
            if self._result:
                return None
            kind, content = command()
            while self._tape and kind in ("trial", "learn", "schedule", "reset"):
                answer = _consult(self._own, kind, content, self._names, self._cells)
                self._tape.add(answer)
                kind, content = self._session.answer(*answer)
            if kind == "done":
                self._result = Result(content, self._session.take_decisions(), self._scenario.resolved(), self._tape)
            return content
        except BaseException:
            self.close()
            raise
        finally:
            self._busy.release()


def _consult(own: list[Scheduler], kind: str, content: Any, names: tuple[str, ...], cells: tuple[str, ...]) -> Answer:
    scheduler = own[content if kind == "reset" else content[0].cell if kind == "learn" else content.cell]
    if kind == "schedule":
        plan = scheduler.schedule(View(content, names, cells))
        if isinstance(plan, Contention):
            return [], False, None, (as_length(plan.length_ns), True)
        if isinstance(plan, Plan):
            period = None if plan.length_ns is None else (as_length(plan.length_ns), False)
            return as_grants(plan.grants, len(names)), False, as_reasons(plan.reasons, len(names)), period
        return as_grants(plan, len(names)), False, None, None
    if kind == "trial" and (trial := scheduler.trial(View(content, names, cells))) is not None:
        if not isinstance(trial, Trial):
            raise TypeError(f"trial gives a Trial or None, not {trial!r}")
        return as_grants(trial.grants, len(names)), bool(trial.inr), None, None
    if kind == "learn":
        view, text = content
        reports = [Report(each["link"], each["snr"], each.get("sinr"), dict(each["inr"])) for each in json.loads(text)]
        scheduler.learn(View(view, names, cells), reports)
    if kind == "reset":
        scheduler.reset()
    return None, False, None, None


def run(
    scenario: Source,
    *,
    scheduler: Schedulers | str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    trace: StrPath | None = None,
) -> Result:
    """Simulates a scenario: a dict, a file's path or a built-in's name.

    `scheduler` is a built-in's name or your own `Scheduler`, which all cells share, or a dict with one for each cell's
    name. `overrides` changes keys as `--set` does, as in `{"radio.noise_dbm": -90}`. `trace` is a file in which to
    record every event.
    """
    return Simulation(scenario, scheduler=scheduler, seed=seed, overrides=overrides, trace=trace).run()
