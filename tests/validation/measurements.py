"""Published measurements beside what the simulator gives. docs/validation.md credits each."""

import csv
import math
import random
from pathlib import Path
from statistics import fmean, stdev

from matplotlib.figure import Figure
from page import OTHER, OURS, THEIRS, Page, number
from runs import Scenario, Series, each, path_gain_db, saved

# Heim's TCP goodput in Mb/s, by the distance in metres and whether a person stands in between. The two runs at 3 m gave
# 1,797 and 1,659.
TALON_MBPS = {(0.5, False): 1883, (1, False): 1872, (3, False): 1728, (5, False): 1562, (3, True): 1249}
SEGMENT_BYTES = 1448
TCP_SHARE = SEGMENT_BYTES / 1508
# A TCP acknowledgement with its IP and LLC headers.
ACK_BYTES = 60
# Naribole and Knightly's median gain in dB over a beam of 80°, by the beamwidth.
HORN_GAIN_DB = {20: 8.3, 7: 10.3}
# MacCartney, Rappaport and Rangan's mean fade in dB and its length in ms, by the beamwidth.
CROWD_FADES = {7: (15.8, 299.0), 60: (11.5, 260.2)}


def talon(page: Page, patterns: Path) -> None:
    data = {"name": "data", "tx": "client", "rx": "server", "traffic": {"kind": "saturated", "packet_bytes": 1508}}

    def goodputs(place: tuple[float, bool]) -> list[float]:
        metres, is_blocked = place
        scenario: Scenario = {
            "profile": "802.11ad-full",
            "superframes": 13,
            "radio": {"carrier_ghz": 60.48},
            "antenna": {"kind": "talon", "path": str(patterns)},
            "coordinator": {"device": "server"},
            "devices": [
                {"name": "server", "position": [0, 0, 1]},
                {"name": "client", "position": [metres, 0, 1], "facing_deg": 180},
            ],
            "people": [{"position": [metres / 2, 0], "radius_m": 0.15, "height_m": 1.7}] * is_blocked,
            "links": [data],
        }
        name = f"talon-{metres}m{'-blocked' * is_blocked}"

        def goodput(**keys: object) -> float:
            scenario.update(keys)
            return Series(saved(name, scenario), skip=3).goodputs(TCP_SHARE)[0]

        def acknowledged(wait_us: float, rate: float) -> float:
            """One acknowledgement for two segments. Their rate follows the goodput, so a few rounds settle both."""
            for _ in range(3):
                mbps = max(rate * ACK_BYTES / (2 * SEGMENT_BYTES), 0.001)
                load = {"kind": "constant", "mbps": mbps, "packet_bytes": ACK_BYTES}
                acks = {"name": "acks", "tx": "server", "rx": "client", "traffic": load}
                rate = goodput(links=[data, acks], phy=short | {"aggregation_wait_us": wait_us})
            return rate

        phy = {"thresholds": "link-level"}
        # Thirty-two packets, each with a MAC header of its own.
        short = phy | {"max_burst_bytes": 32 * (1508 + 34)}
        rates = [goodput(phy=phy), goodput(mac={"access": "contention"}), goodput(phy=short)]
        return [*rates, acknowledged(250, rates[-1]), acknowledged(0, rates[-1])]

    labels = [
        "Service periods",
        "Contention",
        "And 32 packets a burst",
        "And TCP's acknowledgements, gathered for 250 µs",
        "The same, sent at once",
    ]
    columns = each(goodputs, TALON_MBPS)
    rows = [[label, *(number(column[step]) for column in columns)] for step, label in enumerate(labels)]
    rows.append(["**Measured**", *(f"**{number(rate)}**" for rate in TALON_MBPS.values())])
    header = [f"{metres} m{', a person between' * is_blocked}" for metres, is_blocked in TALON_MBPS]
    page.table("talon", ["TCP goodput in Mb/s", *header], rows)


def path_loss(page: Page, dataset: Path) -> None:
    """The least loss over all pairs of beams is the nearest that the sounders come to the path's own."""
    least: dict[tuple[float, float], float] = {}
    with dataset.open(newline="") as file:
        for row in csv.DictReader(file):
            place, loss = (float(row["distance"]), float(row["altitude"])), float(row["path_loss"] or "nan")
            if math.isfinite(loss):
                least[place] = min(loss, least.get(place, math.inf))
    distances = sorted({metres for metres, _ in least})
    models: dict[str, Scenario] = {
        "Free space": {},
        "With oxygen, as in `802.11ad-full`": {"oxygen": True},
        "`path_loss_exponent` of 2.25, which is fitted to these data": {"path_loss_exponent": 2.25},
    }
    rows, curves = [], []
    for label, channel in models.items():
        scenario = {"radio": {"carrier_ghz": 60.48}, "channel": channel}
        ours = {far: -path_gain_db(scenario | {"links": [{"tx": [0, 0], "rx": [far, 0]}]}) for far in distances}
        errors = [loss - ours[metres] for (metres, _), loss in least.items()]
        rows.append([label, f"{number(fmean(errors), 1, '+')} dB", f"{number(stdev(errors), 1)} dB"])
        curves.append(list(ours.values()))
    page.table("path-loss", ["Model", "Measured loss less ours", "Standard deviation"], rows)

    figure = Figure((7, 3.6))
    axes = figure.subplots()
    means = [fmean(loss for (metres, _), loss in least.items() if metres == far) for far in distances]
    axes.plot(distances, means, "o", color=THEIRS, label="Measured by Polese et al., mean over altitudes")
    axes.plot(distances, curves[1], color=OURS, label="Pencilbeam: free space and oxygen")
    axes.plot(distances, curves[2], "--", color=OTHER, label="With an exponent of 2.25")
    axes.set(xlabel="Distance (m)", ylabel="Path loss (dB)", title="Between two drones at 60.48 GHz")
    axes.legend()
    page.plot("path-loss", figure)


def beam_gain(page: Page) -> None:
    def gain_db(width: float, steering: str) -> float:
        """Of one end, but for a constant. Both ends take the narrower of the two widths on offer."""
        radio = {"sector_deg": 2 * width, "min_beam_deg": width, "steering": steering}
        path = saved("beam-gain", {"superframes": 1, "radio": radio, "links": [{"tx": [0, 0], "rx": [5, 0]}]})
        return Series(path).values("sinr_db")[0] / 2

    def row(width: int, measured: float) -> list[str]:
        ours = [gain_db(width, steering) - gain_db(80, steering) for steering in ("azimuth", "3d")]
        return [f"{width}°", *(f"{number(gain, 1)} dB" for gain in [measured, *ours])]

    header = ["Gain over 80° at", "Measured", "Ours, in azimuth", "Ours, as a cone in `3d`"]
    page.table("beam-gain", header, [row(*case) for case in HORN_GAIN_DB.items()])


def losses_db(name: str, people: list[Scenario], carrier_ghz: float, width: float, seconds: float) -> list[float]:
    """In each millisecond on a link of 5 m, as people walk through it from a distance."""
    scenario = {
        "superframes": round(seconds),
        "radio": {"carrier_ghz": carrier_ghz, "sector_deg": width, "min_beam_deg": width, "max_power_mw": 1000},
        "mac": {"slots": 1000, "slot_us": 1000},
        "channel": {"blockage": "knife-edge"},
        "links": [{"tx": [0, 0, 1.4], "rx": [5, 0, 1.4]}],
    }
    clear = Series(saved(name, scenario)).values("sinr_db")[0]
    size = {"radius_m": 0.15, "height_m": 1.7}
    path = saved(name, scenario | {"people": [size | person for person in people]})
    return [clear - sinr for sinr in Series(path, every_ms=1).values("sinr_db")]


def walker(along_m: float, from_m: float, speed_m_s: float) -> Scenario:
    return {"position": [along_m, -from_m], "path": [[along_m, 10]], "speed_m_s": speed_m_s}


def blockage(page: Page) -> None:
    rows = []
    for width, (depth, length) in CROWD_FADES.items():
        walks = [losses_db("one-person", [walker(along, 1, 1)], 73.5, width, 2) for along in (0.5, 1.5, 2.5, 3.5, 4.5)]
        fades = [[[loss for loss in walk if loss > least] for walk in walks] for least in (3, 5)]
        depths = " and ".join(number(fmean(map(fmean, each_walk)), 1) for each_walk in fades)
        lengths = " and ".join(number(fmean(map(len, each_walk))) for each_walk in fades)
        rows.append([f"{width}°", f"{depth} dB", f"{depths} dB", f"{length:.0f} ms", f"{lengths} ms"])
    page.table("crowd", ["Beams", "Mean fade, measured", "Ours", "Length, measured", "Ours"], rows)

    draw = random.Random(1)
    rows = [["Measured, with several people", number(2.7, 1, "+") + " dB", number(-50) + " dB"]]
    for count in (1, 3):
        crowds = [[walker(0.5 + 4 * draw.random(), 1 + draw.random() / 2, 1) for _ in range(count)] for _ in range(10)]
        losses = [loss for crowd in crowds for loss in losses_db("people", crowd, 60, 20, 3)]
        label = f"Ours, with {count} at a time"
        rows.append([label, f"{number(-min(losses), 1, '+')} dB", f"{number(-max(losses))} dB"])
    page.table("people", ["Change in power", "Highest", "Lowest"], rows)
