"""The paper's model in plain Python, by default at Pencilbeam's defaults. Points are complex numbers, in metres.

`superframe` is timed as a peer, so it must do no work that only `reference.py` needs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

POWER_MW = 2.5
NOISE_MW: float = 10 ** (-80.7 / 10)
LIGHT_M_S = 299_792_458
GAIN_AT_ONE_METRE = (LIGHT_M_S / 60e9 / (4 * math.pi)) ** 2
SIDE_LOBE = 0.05
SECTOR = math.pi / 2
MOST_BEAMS = 90
PILOT_SHARE = 20 / 10_000

Link = tuple[complex, complex]


class Beam(NamedTuple):
    """A main lobe: where it stands and points, the cosine of its half width, and its gain."""

    at: complex
    toward: complex
    edge: float
    gain: float


class Result(NamedTuple):
    """The beams in a sector for each granted link, and the sum of their achieved rates."""

    grants: dict[int, int]
    slot_bps_hz: float


def main_lobe(beams: float, side_lobe: float = SIDE_LOBE) -> float:
    width = SECTOR / beams
    return (math.tau - (math.tau - width) * side_lobe) / width


def aim(at: complex, peer: complex, beams: float, side_lobe: float = SIDE_LOBE) -> Beam:
    return Beam(at, (peer - at) / abs(peer - at), math.cos(SECTOR / beams / 2), main_lobe(beams, side_lobe))


def received(tx: Beam, rx: Beam, side_lobe: float = SIDE_LOBE, noise_mw: float = NOISE_MW) -> float:
    """The power that one beam puts into another, over the noise."""
    way = rx.at - tx.at
    distance = abs(way)
    tx_gain = tx.gain if (way / tx.toward).real >= tx.edge * distance else side_lobe
    rx_gain = rx.gain if -(way / rx.toward).real >= rx.edge * distance else side_lobe
    return POWER_MW * tx_gain * GAIN_AT_ONE_METRE / max(distance, 0.1) ** 2 * rx_gain / noise_mw


def rate(beams: float, sinr: float) -> float:
    return (1 - beams * beams * PILOT_SHARE) * math.log2(1 + sinr)


def best_beams(snr: float, side_lobe: float = SIDE_LOBE, most: int = MOST_BEAMS) -> tuple[int, float]:
    """The best number of beams and its planned rate. The rate has one peak, so the search stops after it."""
    best, bare = (0, 0.0), snr / main_lobe(1, side_lobe) ** 2
    for beams in range(1, most + 1):
        planned = rate(beams, bare * main_lobe(beams, side_lobe) ** 2)
        if planned <= best[1]:
            break
        best = beams, planned
    return best


def best_continuous_beams(snr: float, side_lobe: float = SIDE_LOBE, most: float = MOST_BEAMS) -> tuple[float, float]:
    """The same where a sector splits into any number of beams, by ternary search for the peak."""
    bare = snr / main_lobe(1, side_lobe) ** 2

    def planned(beams: float) -> float:
        return rate(beams, bare * main_lobe(beams, side_lobe) ** 2)

    low, high = 1.0, most
    while high - low > 1e-9:
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if planned(left) < planned(right) else (low, right)
    return low, planned(low)


def heaviest_set(free: set[int], weights: Sequence[float], rivals: Sequence[set[int]]) -> tuple[float, set[int]]:
    if not free:
        return 0.0, set()
    link = min(free)
    weight, members = heaviest_set(free - rivals[link] - {link}, weights, rivals)
    taken = weight + weights[link], members | {link}
    if not free & rivals[link]:
        return taken
    left = heaviest_set(free - {link}, weights, rivals)
    return taken if taken[0] >= left[0] else left


def conflict_graph(heard: Sequence[Sequence[float]]) -> list[set[int]]:
    """Each link's rivals, where `heard[i][j]` is what receiver i measured of transmitter j on sector beams."""
    links = range(len(heard))
    rivals: list[set[int]] = [set() for _ in links]
    for i in links:
        for j in range(i):
            if max(heard[i][j], heard[j][i]) > math.sqrt(min(heard[i][i], heard[j][j])):
                rivals[i].add(j)
                rivals[j].add(i)
    return rivals


def protocol_1(heard: Sequence[Sequence[float]]) -> dict[int, int]:
    """The beams in a sector for each granted link."""
    links = range(len(heard))
    best = [best_beams(heard[i][i]) for i in links]
    _, members = heaviest_set(set(links), [planned for _, planned in best], conflict_graph(heard))
    return {link: best[link][0] for link in sorted(members)}


def sinr_at(
    link: int, rx: Beam, senders: dict[int, Beam], side_lobe: float = SIDE_LOBE, noise_mw: float = NOISE_MW
) -> float:
    interference = sum(received(tx, rx, side_lobe, noise_mw) for other, tx in senders.items() if other != link)
    return received(senders[link], rx, side_lobe, noise_mw) / (1 + interference)


def achieved(link: int, beams: int, rx: Beam, senders: dict[int, Beam]) -> float:
    return rate(beams, sinr_at(link, rx, senders))


def superframe(links: Sequence[Link]) -> Result:
    """A superframe without its messages. Its slots are alike, so one is worked out."""
    probes = [aim(tx, rx, 1) for tx, rx in links]
    ears = [aim(rx, tx, 1) for tx, rx in links]
    grants = protocol_1([[received(probe, ear) for probe in probes] for ear in ears])
    senders = {link: aim(*links[link], beams) for link, beams in grants.items()}
    rates = (achieved(link, k, aim(links[link][1], links[link][0], k), senders) for link, k in grants.items())
    return Result(grants, sum(rates))
