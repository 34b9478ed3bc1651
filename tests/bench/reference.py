"""reference.py [DIR]: works out every figure in the reference files again, and exits with 1 if any differs.

DIR is by default tests/fixtures/reference. Only the standard library is needed.
"""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import formulas

FOLDER = Path(__file__).parents[1] / "fixtures/reference"
# Relative and absolute, as in tests/tests/reference.rs. Everything else must be equal.
TOLERANCES = {
    "tx_beam_deg": (1e-4, 0.0),
    "rx_beam_deg": (1e-4, 0.0),
    "planned_bps_hz": (1e-5, 0.0),
    "achieved_bps_hz": (1e-5, 0.0),
    "sinr_db": (0.0, 1e-3),
}
# The last three leave the first slot's decision as it is.
SETTINGS = {
    "links",
    "radio.side_lobe_gain",
    "radio.noise_dbm",
    "radio.min_beam_deg",
    "mac.alignment",
    "mac.probe_channels",
    "superframes",
    "version",
}
SECTOR_DEG = math.degrees(formulas.SECTOR)


class Room:
    """A scenario's links, what they measure on sector beams, and each one's best beam."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        given = {key: value for key, value in scenario.items() if key not in ("radio", "mac")}
        given |= {f"{part}.{key}": value for part in ("radio", "mac") for key, value in scenario.get(part, {}).items()}
        if unknown := given.keys() - SETTINGS:
            sys.exit(f"the formulas do not model {', '.join(sorted(unknown))}")
        self.names = [link["name"] for link in given["links"]]
        self.links = [(complex(*link["tx"]), complex(*link["rx"])) for link in given["links"]]
        self.side_lobe = given.get("radio.side_lobe_gain", formulas.SIDE_LOBE)
        self.noise_mw = 10 ** (given["radio.noise_dbm"] / 10) if "radio.noise_dbm" in given else formulas.NOISE_MW
        most = SECTOR_DEG / given["radio.min_beam_deg"] if "radio.min_beam_deg" in given else formulas.MOST_BEAMS

        probes = [formulas.aim(tx, rx, 1, self.side_lobe) for tx, rx in self.links]
        ears = [formulas.aim(rx, tx, 1, self.side_lobe) for tx, rx in self.links]
        heard = [[formulas.received(probe, ear, self.side_lobe, self.noise_mw) for probe in probes] for ear in ears]
        self.snrs = [row[link] for link, row in enumerate(heard)]
        self.rivals = formulas.conflict_graph(heard)
        self.best = [
            formulas.best_continuous_beams(snr, self.side_lobe, most)
            if given.get("mac.alignment") == "continuous"
            else formulas.best_beams(snr, self.side_lobe, math.floor(most))
            for snr in self.snrs
        ]

    def grants(self, members: set[int]) -> list[dict[str, Any]]:
        senders = {link: formulas.aim(*self.links[link], self.best[link][0], self.side_lobe) for link in members}

        def grant(link: int) -> dict[str, Any]:
            (tx, rx), (beams, planned) = self.links[link], self.best[link]
            ear = formulas.aim(rx, tx, beams, self.side_lobe)
            sinr = formulas.sinr_at(link, ear, senders, self.side_lobe, self.noise_mw)
            return {
                "link": self.names[link],
                "tx_beam_deg": SECTOR_DEG / beams,
                "rx_beam_deg": SECTOR_DEG / beams,
                "power_mw": formulas.POWER_MW,
                "planned_bps_hz": planned,
                "sinr_db": 10 * math.log10(sinr),
                "achieved_bps_hz": formulas.rate(beams, sinr),
            }

        return [grant(link) for link in sorted(members)]

    def decision(self, scheduler: str) -> dict[str, Any]:
        links = range(len(self.links))
        match scheduler:
            case "single-link":
                return {"grants": self.grants({max(links, key=lambda link: self.snrs[link])})}
            case "protocol-1":
                _, members = formulas.heaviest_set(set(links), [planned for _, planned in self.best], self.rivals)
                conflicts = [[self.names[i], self.names[j]] for i in links for j in sorted(self.rivals[i]) if i < j]
                return {"grants": self.grants(members), "conflicts": conflicts}
            case "protocol-2":
                return {"grants": self.grants(set(links))}
        sys.exit(f"the formulas do not model {scheduler}")


def differences(ours: Any, theirs: Any, where: str) -> Iterator[str]:
    """A key or an item that only one side has is a difference, so nothing in a file goes unchecked."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from differences(ours.get(key), theirs.get(key), f"{where}.{key}")
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        for place, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from differences(pair[0], pair[1], f"{where}[{place}]")
    elif ours != theirs:
        relative, absolute = TOLERANCES.get(where.rpartition(".")[2], (0.0, 0.0))
        numbers = isinstance(ours, float) and isinstance(theirs, int | float) and math.isfinite(theirs)
        if not (numbers and abs(ours - theirs) <= absolute + relative * abs(theirs)):
            yield f"{where}: the formulas give {ours}, and the file has {theirs}"


def main(folder: Path) -> None:
    files = sorted(folder.glob("*.json"))
    faults: list[str] = []
    decisions = 0
    for file in files:
        reference = json.loads(file.read_text())
        room = Room(reference["scenario"])
        for scheduler, theirs in reference["decisions"].items():
            faults += differences(room.decision(scheduler), theirs, f"{file.name}: {scheduler}")
            decisions += 1
    if faults or not decisions:
        sys.exit("\n".join(faults) or f"there are no decisions in {folder}")
    print(f"the formulas reproduce {decisions} decisions in {len(files)} files")


if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]) if sys.argv[1:] else FOLDER)
