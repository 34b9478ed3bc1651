"""antennas.py DIR: runs every antenna under DIR, and compares its gains with a reading of the files made here.

The binary is PENCILBEAM_BIN, or else the debug build.
"""

import csv
import json
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from harness import Binary, data_folder, require

# Linear gains by azimuth in degrees, anticlockwise.
Pattern = Callable[[float], float]
# The patterns for sending, and those for receiving.
Antenna = tuple[list[Pattern], list[Pattern]]

BINARY = Binary("debug")
SCHEDULERS = ["single-link", "protocol-1", "protocol-2", "stdma", "flashlinq", "oracle"]
# Where each end sees the other. They avoid the rear, which Pencilbeam fills in or mends.
AZIMUTHS = [(0, 0), (37.5, -120), (-81.25, 14), (140, 66.6), (-150, -33), (9, 101)]
DISTANCE_M = 2
# 2.5 mW through free space at 60 GHz, over -80.7 dBm.
BARE_SNR_DB = 10 * math.log10(2.5) + 20 * math.log10(299792458 / 60e9 / (4 * math.pi * DISTANCE_M)) + 80.7


def interpolated(samples: list[tuple[float, float]]) -> Pattern:
    ring = sorted((angle + turn, gain) for angle, gain in samples for turn in (-720, -360, 0, 360, 720))

    def gain(angle: float) -> float:
        after = bisect_right(ring, (angle, math.inf))
        (a, low), (b, high) = ring[after - 1], ring[after]
        return low + (high - low) * (angle - a) / (b - a)

    return gain


def talon(files: list[Path]) -> Antenna:
    def scan(file: Path) -> list[tuple[float, float]]:
        rows = csv.DictReader(file.read_text().splitlines())
        return [(math.degrees(float(row["pan_rad"])), float(row["snr_mean"])) for row in rows if row["snr_mean"]]

    sectors = [scan(file) for file in files if not file.stem.endswith("_rx")]
    receive = [scan(file) for file in files if file.stem.endswith("_rx")] or sectors
    offset = 15 - max(snr for sector in sectors for _, snr in sector)

    def patterns(scans: list[list[tuple[float, float]]]) -> list[Pattern]:
        return [interpolated([(angle, 10 ** ((snr + offset) / 10)) for angle, snr in one]) for one in scans]

    return patterns(sectors), patterns(receive)


def ns3(file: Path) -> Antenna:
    values = map(float, file.read_text().split())

    def pattern(turn: float) -> Pattern:
        return interpolated([(angle - turn, next(values)) for angle in range(361)][:360])

    tx, rx, quasi_omni = [], [], []
    next(values)
    for _ in range(int(next(values))):
        _, _, turn = next(values), next(values), next(values)
        quasi_omni.append(pattern(turn))
        for _ in range(int(next(values))):
            _, kind, usage, sector = next(values), next(values), next(values), pattern(turn)
            tx += [sector] if usage and kind != 1 else []
            rx += [sector] if usage and kind != 0 else []
    return tx, rx or quasi_omni


def msi(file: Path) -> Antenna:
    rows = [line.upper().split() for line in file.read_text(encoding="latin-1").splitlines() if line.strip()]
    at = {row[0]: place for place, row in enumerate(rows)}
    stated = rows[at["GAIN"]]
    level = float(stated[1]) + (0 if "DBI" in stated else 2.15) - float(rows[at["VERTICAL"] + 1][1])
    horizontal = rows[at["HORIZONTAL"] + 1 :][:360]
    pattern = interpolated([(-float(angle), 10 ** ((level - float(loss)) / 10)) for angle, loss in horizontal])
    return [pattern], [pattern]


def antennas(root: Path) -> Iterator[tuple[str, Path, Antenna]]:
    for folder in sorted({file.parent for file in root.rglob("*planar*sector_*.csv")}):
        yield "talon", folder, talon(sorted(folder.glob("*planar*sector_*.csv")))
    for file in sorted(root.rglob("*")):
        if file.name.upper().startswith("NUMERICAL"):
            yield "ns3-codebook", file, ns3(file)
        elif file.suffix.lower() in (".msi", ".pln"):
            yield "msi", file, msi(file)


def grants(scenario: dict[str, Any]) -> list[dict[str, Any]]:
    _, slots = BINARY.run(json.dumps(scenario))
    return [grant for slot in slots for grant in slot["grants"]]


def check(kind: str, path: Path, antenna: Antenna) -> None:
    common = {"superframes": 1, "antenna": {"kind": kind, "path": str(path), "pointing": "fixed"}}
    tx, rx = antenna
    share = 1 - 0.002 * min(len(tx) * len(rx), len(tx) + len(rx))
    worst = 0.0
    for scheduler in SCHEDULERS:
        for out, back in AZIMUTHS:
            devices = [
                {"name": "a", "position": [0, 0], "facing_deg": -out},
                {"name": "b", "position": [DISTANCE_M, 0], "facing_deg": 180 - back},
            ]
            grant = grants({**common, "scheduler": scheduler, "devices": devices, "links": [{"tx": "a", "rx": "b"}]})[0]
            snr_db = BARE_SNR_DB + 10 * math.log10(max(p(out) for p in tx) * max(p(back) for p in rx))
            rate = share * math.log2(1 + 10 ** (snr_db / 10))
            worst = max(worst, abs(grant["sinr_db"] - snr_db))
            wrong = worst > 1e-6 or any(abs(grant[key] - rate) > 1e-6 for key in ("planned_bps_hz", "achieved_bps_hz"))
            require(not wrong, f"{path}, {scheduler}, {out}° and {back}°: expected {snr_db} dB and {rate}, got {grant}")
        for profile in ("802.11ad", "802.15.3c"):
            room = {"topology": {"links": 4, "area_m": [2, 2]}, "radio": {"max_power_mw": 10}}
            run = grants({**common, **room, "scheduler": scheduler, "profile": profile})
            # Protocol II grants every link, so interference may leave nothing.
            carried = "planned_bps_hz" if scheduler == "protocol-2" else "achieved_bps_hz"
            require(any(grant[carried] for grant in run), f"{path}, {scheduler}, {profile}: nothing was carried")
    print(f"{path}: {len(tx)} x {len(rx)} entries, gains within {worst:.0e} dB")


def main() -> None:
    root = data_folder()
    found = list(antennas(root))
    require(bool(found), f"no antenna under {root}")
    for kind, path, antenna in found:
        check(kind, path, antenna)


if __name__ == "__main__":
    main()
