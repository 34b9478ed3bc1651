"""The figures of docs/adaptive.md: adaptive.py BINARY. The seeds are ones that the scheduler was not tuned on."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

FIRST_SEED = 1001
QUIET = {"radio": {"noise_dbm": -114, "side_lobe_gain": 0.01}}
WIGIG: dict[str, Any] = {"profile": "802.11ad", "radio": {"max_power_mw": 10}}
WALLS = [{"from": a, "to": b} for a, b in (([0, 0], [10, 0]), ([10, 0], [10, 10]), ([0, 10], [10, 10]))]

# Name, links, superframes, topologies and changes to the scenario.
OTHER_WORLDS: list[tuple[str, int, int, int, dict[str, Any]]] = [
    ("all moving at 1 m/s", 10, 100, 100, {"movement": {"speed_m_s": 1}}),
    ("all moving at 1 m/s", 30, 50, 20, {"movement": {"speed_m_s": 1}}),
    ("all moving at 1 m/s", 3, 100, 100, {"movement": {"speed_m_s": 1}}),
    ("all moving at 3 m/s", 10, 100, 30, {"movement": {"speed_m_s": 3}}),
    ("all moving at 10 m/s", 10, 100, 30, {"movement": {"speed_m_s": 10}}),
    ("Rayleigh fading", 10, 100, 30, {"channel": {"fading": "rayleigh"}}),
    ("three reflecting walls", 10, 100, 30, {"walls": WALLS}),
    ("arrays", 10, 100, 30, {"antenna": {"kind": "phased-array", "elements": 16}, "mac": {"beam_search": "two-stage"}}),
    ("802.11ad at 10 mW", 10, 30, 30, WIGIG),
    ("802.11ad at 10 mW, moving", 10, 30, 30, WIGIG | {"movement": {"speed_m_s": 1}}),
    ("802.11ad-full", 10, 100, 30, {"profile": "802.11ad-full"}),
    ("802.11ad-full, while links associate", 10, 10, 30, {"profile": "802.11ad-full"}),
    ("5% control loss", 10, 100, 30, {"mac": {"control_loss": 0.05}}),
    ("25% control loss", 10, 100, 30, {"mac": {"control_loss": 0.25}}),
    ("one superframe", 10, 1, 100, {}),
    ("two links", 2, 10, 100, {}),
]


class Result(NamedTuple):
    net: float
    slot: float
    """The summed achieved rate in the last slot of the first 50 superframes."""


def run(scenario: dict[str, Any]) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "slots.jsonl")
        command = [sys.argv[1], "run", "-", "--json", "--decisions", str(path)]
        done = subprocess.run(command, input=json.dumps(scenario), text=True, stdout=subprocess.PIPE, check=True)
        grants = json.loads(path.read_text().splitlines()[: 50 * 6][-1])["grants"]
    return Result(json.loads(done.stdout)["throughput"]["net_bps_hz"], sum(g["achieved_bps_hz"] for g in grants))


def rooms(links: int, count: int, changes: dict[str, Any]) -> Callable[[str, int], list[Result]]:
    def under(scheduler: str, superframes: int) -> list[Result]:
        room = {"topology": {"links": links, "area_m": [10, 10]}, "scheduler": scheduler, "superframes": superframes}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(run, ({**room, **changes, "seed": FIRST_SEED + n} for n in range(count))))

    return under


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """The ratio of the means, with its 95% interval by the delta method and a normal quantile."""
    value = sum(ours) / sum(theirs)
    spread = statistics.stdev(a - value * b for a, b in zip(ours, theirs, strict=True))
    each = [a / b for a, b in zip(ours, theirs, strict=True)]
    half = 1.96 * spread / math.sqrt(len(ours)) / statistics.mean(theirs)
    return f"{value:.3f} ± {half:.3f} (rooms {min(each):.3f} to {max(each):.3f}, {sum(r > 1 for r in each)} over 1)"


def main() -> None:
    for name, changes in (("defaults", {}), ("quiet", QUIET)):
        for links in (10, 30):
            under = rooms(links, 100, changes)
            ours, oracle = under("adaptive", 200), under("oracle", 1)
            # In a still room every superframe of a protocol is the same.
            protocols = zip(under("protocol-1", 1), under("protocol-2", 1), strict=True)
            print(f"{name}, {links} links")
            print("  of the Oracle's slot:", ratio([r.slot for r in ours], [r.slot for r in oracle]))
            print("  net, over the better protocol:", ratio([r.net for r in ours], [max(p).net for p in protocols]))
    for name, links, superframes, count, world in OTHER_WORLDS:
        under = rooms(links, count, world)
        nets = ([result.net for result in under(scheduler, superframes)] for scheduler in ("adaptive", "protocol-2"))
        print(f"{name}, {links} links, net over Protocol II:", ratio(*nets), flush=True)


if __name__ == "__main__":
    main()
