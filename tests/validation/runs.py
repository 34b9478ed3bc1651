"""Running the binary on scenarios that are built here, and reading its series."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from statistics import fmean
from typing import Any, TypeVar

from harness import TARGET, Binary

Scenario = dict[str, Any]
Case = TypeVar("Case")
Result = TypeVar("Result")

BINARY = Binary("release")
OUT = (TARGET / "validation").resolve()
BEACON_INTERVAL_MS = 102.4


def saved(name: str, scenario: Scenario) -> str:
    """Writes the scenario where a reader can run it again, and gives its path."""
    path = OUT / f"{name}.json"
    path.write_text(json.dumps({"name": name, **scenario}, indent=1) + "\n")
    return str(path)


def each(work: Callable[[Case], Result], cases: Iterable[Case]) -> list[Result]:
    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(work, cases))


class Series:
    """What `run --series` gives, from the interval numbered `skip` on."""

    def __init__(self, path: str, *changes: str, skip: int = 0, every_ms: float = BEACON_INTERVAL_MS) -> None:
        options = [word for change in changes for word in ("--set", change)]
        text = BINARY.call("run", path, "--series", "-", "--every-ms", str(every_ms), *options)
        links: dict[str, list[dict[str, str]]] = {}
        for row in csv.DictReader(io.StringIO(text)):
            links.setdefault(row["link"], []).append(row)
        self.links = [rows[skip:] for rows in links.values()]

    def values(self, column: str, link: int = 0) -> list[float]:
        return [float(row[column]) for row in self.links[link] if row[column]]

    def goodputs(self, payload_share: float) -> list[float]:
        """Each link's mean in Mb/s, of this share of each packet."""
        return [payload_share * fmean(self.values("goodput_mbps", link)) for link in range(len(self.links))]


def path_gain_db(scenario: Scenario) -> float:
    """Between the two ends of the scenario's only link, antennas left out."""
    ends = ["--from", "link-1.tx", "--to", "link-1.rx"]
    return float(json.loads(BINARY.call("channel", "-", *ends, "--json", stdin=json.dumps(scenario)))["path_gain_db"])
