"""The tables and plots of docs/validation.md, and the limits that a comparison must keep."""

import re
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from runs import OUT

DOCS = Path(__file__).parents[2] / "docs"
OURS, THEIRS, OTHER = "#0072b2", "#d55e00", "#777777"
MINUS = "\N{MINUS SIGN}"

# Text stays text, and the same plot gives the same bytes.
matplotlib.rc("svg", fonttype="none", hashsalt="validation")
matplotlib.rc("axes", grid=True, axisbelow=True)
matplotlib.rc("grid", color="#e6e6e6")
matplotlib.rc("figure.constrained_layout", use=True)


def number(value: float, places: int = 0, sign: str = "") -> str:
    return f"{round(value, places) + 0.0:{sign},.{places}f}".replace("-", MINUS)


def difference(ours: float, theirs: float) -> str:
    return number(100 * (ours / theirs - 1), 1, "+") + "%"


class Page:
    """Each table stands under a comment that names it. A table that has changed is a fault, unless it is blessed."""

    def __init__(self, bless: bool) -> None:
        self.bless = bless
        self.text = (DOCS / "validation.md").read_text(encoding="utf-8")
        self.faults: list[str] = []

    def compare(self, what: str, ours: float, theirs: float, within: float) -> list[str]:
        """The cells of their figure, ours and the difference."""
        if not abs(ours / theirs - 1) <= within:
            self.faults.append(f"{what}: {ours:.0f} is not within {within:.0%} of {theirs:.0f}")
        return [number(theirs), number(ours), difference(ours, theirs)]

    def table(self, name: str, header: list[str], rows: list[list[str]]) -> None:
        table = "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
        print(f"{name}\n\n{table}", flush=True)
        old = re.search(rf"^<!-- {name} -->\n((?:\|.*\n)*)", self.text, re.MULTILINE)
        if old is None or (old[1] != table and not self.bless):
            self.faults.append(f"docs/validation.md does not have the table {name} as it is now; BLESS=1 rewrites it")
        else:
            self.text = self.text[: old.start(1)] + table + self.text[old.end(1) :]

    def plot(self, name: str, figure: Figure) -> None:
        figure.savefig((DOCS / "images" if self.bless else OUT) / f"{name}.svg", metadata={"Date": None})

    def save(self) -> None:
        if self.bless:
            (DOCS / "validation.md").write_text(self.text, encoding="utf-8")
