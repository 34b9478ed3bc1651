"""A finished run: its summary, its tables and its viewer."""

import html
import json
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cached_property
from typing import Any, TypeAlias

from . import _core
from ._errors import Error, InputError, warn
from ._tape import Tape

Row: TypeAlias = dict[str, Any]
Reply: TypeAlias = tuple[str, Any]

#: A notebook saves its output, so it gets only the start of a long run.
INLINE_SUPERFRAMES = 50

#: As Python objects, so many rows of each kind take a gigabyte or two.
MAX_PACKETS = 5_000_000
MAX_SERIES_ROWS = 2_000_000


def read_decisions(text: str | None) -> list[Row]:
    if text is None:
        raise InputError(
            "the run has more than 5,000,000 slots, grants and conflicts, so its decisions were not kept; "
            "use the command's --decisions, or a trace"
        )
    decisions: list[Row] = json.loads(text)
    return decisions


def _flat(row: Row, prefix: str = "") -> Row:
    flat: Row = {}
    for key, value in row.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


class Result:
    """A finished run. Each table is a list of dicts, which `pandas.DataFrame` takes. It can be pickled."""

    def __init__(self, summary: str, decisions: str | None, scenario: str, tape: Tape | None) -> None:
        #: What `pencilbeam run --json` prints.
        self.summary: Row = json.loads(summary)
        self._decisions, self._scenario, self._tape = decisions, scenario, tape

    @cached_property
    def scenario(self) -> Row:
        """The scenario with every default filled in and its `topology` turned into `links`."""
        scenario: Row = json.loads(self._scenario)
        return scenario

    @cached_property
    def decisions(self) -> list[Row]:
        """A row for each slot, as `--decisions` writes them."""
        return read_decisions(self._decisions)

    @property
    def grants(self) -> list[Row]:
        """A row for each grant, with any cell, its superframe and slot, and any period's `length_ns` and `kind`."""
        return [
            {key: slot[key] for key in ("cell", "superframe", "slot") if key in slot} | slot.get("period", {}) | grant
            for slot in self.decisions
            for grant in slot["grants"]
        ]

    @property
    def links(self) -> list[Row]:
        """A row for each link. Nested keys are joined with dots, as in `traffic.delay_ms.mean`."""
        return [_flat({key: value for key, value in link.items() if key != "hops"}) for link in self.summary["links"]]

    @property
    def hops(self) -> list[Row]:
        """A row for each hop that was ever granted, of the links that have a choice of cells or have relays."""
        return [{"link": link["name"], **hop} for link in self.summary["links"] for hop in link.get("hops", [])]

    @property
    def cells(self) -> list[Row]:
        """A row for each cell, where there are several. Nested keys are joined with dots, as in `bursts.lost`."""
        return [_flat(cell) for cell in self.summary.get("cells", [])]

    @property
    def handovers(self) -> list[Row]:
        """A row for each move of a link to another cell, in order of time."""
        return [_flat(handover) for handover in self.summary.get("handovers", [])]

    @property
    def messages(self) -> list[Row]:
        """A row for each kind of frame."""
        return [{"frame": frame, **counts} for frame, counts in self.summary["messages"].items()]

    def packets(self) -> list[Row]:
        """A row for each packet, as `--packets` writes them. It simulates the run again."""
        if (count := self.summary.get("traffic", {}).get("offered", 0)) > MAX_PACKETS:
            raise InputError(f"the run has {count:,} packets, and a table holds {MAX_PACKETS:,}; use iter_packets")
        return list(self.iter_packets())

    def iter_packets(self) -> Iterator[Row]:
        """The same rows one by one, in constant memory."""
        return self._rows(_core.Session.packets)

    def series(self, every_ms: float = 100) -> list[Row]:
        """A row for each link and interval, as `--series` writes them. It simulates the run again."""
        if every_ms > 0 and len(self.summary["links"]) * self.summary["simulated_s"] * 1e3 / every_ms > MAX_SERIES_ROWS:
            raise InputError(f"a table holds {MAX_SERIES_ROWS:,} rows; choose a longer interval, or use iter_series")
        return list(self.iter_series(every_ms))

    def iter_series(self, every_ms: float = 100) -> Iterator[Row]:
        """The same rows one by one, in constant memory."""
        return self._rows(lambda session: session.series(every_ms))

    def html(self, superframes: str = "0..", cell: str | None = None) -> str:
        """The viewer as one offline page, for superframes such as `"100..199"`. It simulates the run again.

        It follows the cell of this name, or else the first.
        """
        scenario = _core.Scenario.from_json(self._scenario, "[]")
        cells = scenario.cell_names()
        if cell is not None and cell not in cells:
            raise InputError(f"no cell is named {cell!r}; the scenario has {cells}")
        followed = 0 if cell is None else cells.index(cell)
        lacking = "this page; ask for earlier superframes, or view a trace"
        [(_, (page, shortfall))] = self._repeat(scenario, lambda session: session.page(superframes, followed), lacking)
        warn([shortfall] if shortfall else [])
        return str(page)

    def _rows(self, command: Callable[[_core.Session], Reply]) -> Iterator[Row]:
        scenario = _core.Scenario.from_json(self._scenario, "[]")
        for kind, content in self._repeat(scenario, command, "this table; record a trace, and export that"):
            if kind == "rows":
                yield from json.loads(content)
            elif json.loads(content)["fingerprint"] != self.summary["fingerprint"]:
                raise InputError("the run came out differently this time; its files or the release have changed")

    def _repeat(
        self, scenario: _core.Scenario, command: Callable[[_core.Session], Reply], lacking: str
    ) -> Iterator[Reply]:
        """Simulates the run again, and gives the command's replies. The tape answers for a scheduler in Python."""
        label, answers = (self._tape.label, iter(self._tape.answers)) if self._tape else (None, iter(()))
        with closing(_core.Session(scenario, label, None)) as session:
            kind, content = command(session)
            while kind not in ("page", "done"):
                if kind == "rows":
                    yield kind, content
                    kind, content = session.run()
                elif (answer := next(answers, None)) is not None:
                    kind, content = session.answer(*answer)
                else:
                    raise InputError(f"too few of the scheduler's grants were kept for {lacking}")
        yield kind, content

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result of {summary['scheduler']!r}, seed {summary['seed']}: "
            f"{summary['throughput']['slot_bps_hz']:.2f} bit/s/Hz in a slot, fairness {summary['fairness']:.2f}>"
        )

    def _repr_html_(self) -> str:
        try:
            page = self.html(f"..{INLINE_SUPERFRAMES - 1}")
        except Error as error:
            return f"<pre>{html.escape(repr(self))}\nNo viewer: {html.escape(str(error))}</pre>"
        style = "width:100%;height:760px;border:0"
        return (
            f'<iframe title="Pencilbeam" sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
        )
