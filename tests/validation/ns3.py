"""The cases that were also run in ns-3's WiGig module. Its figures are in ns3.json."""

import cmath
import json
import math
from pathlib import Path
from statistics import fmean, median

from matplotlib.figure import Figure
from page import OTHER, OURS, THEIRS, Page, difference, number
from runs import OUT, Scenario, Series, each, saved

NS3 = json.loads(Path(__file__).with_name("ns3.json").read_text())
UDP_SHARE = 1472 / 1508
ACCESS = {"scheduled": "Service periods", "contention": "Contention"}
PATHS = {"coherent": "Ours, after the equaliser", "power": "Ours, with `channel.paths` of `power`"}
SEEDS = range(1, 6)
USUAL_MARGIN = "phy.margin_db=1"
VARIANTS = {"With oxygen": "channel.oxygen=true", "With a margin of 1 dB": USUAL_MARGIN}


def codebook() -> str:
    """Sixteen sectors of a circular array of 16 elements and a radius of 0.8 wavelengths, in ns-3's format."""

    def gain(degrees: float, steered: float) -> float:
        def phase(angle: float, element: int) -> float:
            return 1.6 * math.pi * math.cos(math.radians(angle - 22.5 * element))

        return abs(sum(cmath.exp(1j * (phase(degrees, n) - phase(steered, n))) for n in range(16))) ** 2 / 16

    lines = [str(value) for value in (1, 1, 1, 1, 0, *[1] * 361, 16)]
    for sector in range(16):
        lines += [str(sector + 1), "0", "2", *(f"{gain(degrees, 22.5 * sector):.6f}" for degrees in range(361))]
    (OUT / "circular-array.txt").write_text("\n".join(lines) + "\n")
    return "circular-array.txt"


def common(superframes: int, carrier_ghz: float, power_mw: float) -> Scenario:
    """The module's channels have no oxygen."""
    return {
        "profile": "802.11ad-full",
        "superframes": superframes,
        "radio": {"carrier_ghz": carrier_ghz, "max_power_mw": power_mw},
        "phy": {"thresholds": "link-level"},
        "channel": {"oxygen": False},
        "antenna": {"kind": "ns3-codebook", "path": codebook()},
        "traffic": {"kind": "saturated", "packet_bytes": 1508},
    }


def free_space(power_mw: float) -> Scenario:
    return common(34, 60.48, power_mw) | {
        "coordinator": {"device": "ap"},
        "devices": [{"name": "ap", "position": [0, 0]}, {"name": "station", "position": [1, 0]}],
        "links": [{"tx": "station", "rx": "ap"}],
    }


def traced(folder: Path, step_ms: float, superframes: int, uplinks: dict[int, int]) -> Scenario:
    """Each station, by its node's number, sends to its access point. The rays alone place them."""
    nodes = sorted({*uplinks, *uplinks.values()})
    return common(superframes, 60, 100) | {
        "channel": {"oxygen": False, "qd": {"path": str(folder), "step_ms": step_ms}},
        "coordinators": [{"device": f"node-{node}"} for node in sorted(set(uplinks.values()))],
        "devices": [{"name": f"node-{node}", "position": [node, 0], "qd_node": node} for node in nodes],
        "links": [{"tx": f"node-{station}", "rx": f"node-{ap}"} for station, ap in uplinks.items()],
    }


def one_link(page: Page) -> None:
    path = saved("one-link", free_space(100))

    def row(case: dict[str, float]) -> list[str]:
        cells = [str(case["mcs"])]
        for access in ACCESS:
            series = Series(path, f"phy.mcs={case['mcs']}", f"mac.access={access}", skip=2)
            cells += page.compare(f"MCS {case['mcs']}, {access}", series.goodputs(UDP_SHARE)[0], case[access], 0.05)
        return cells

    header = ["MCS", "ns-3, service period", "Ours", "Difference", "ns-3, contention", "Ours", "Difference"]
    page.table("one-link", header, each(row, NS3["one_link"]))

    # Each change takes our timetable one step toward the module's.
    changes = {
        "From a cold start, over ten superframes": ["superframes=10"],
        "Once the station has associated": ["superframes=34"],
        "Bursts of up to 2 ms": ["phy.max_burst_us=2000"],
        "And one service period": ["mac.slot_us=98000"],
        "And no period for requests": ["mac.start_registered=true", "mac.contention_us=0"],
    }
    rows: list[list[str]] = []
    so_far = ["mac.access=scheduled"]
    cases = [case for case in NS3["one_link"] if case["mcs"] in (1, 12)]
    for label, more in changes.items():
        so_far += more
        skip = 2 if rows else 0
        ours = [Series(path, f"phy.mcs={case['mcs']}", *so_far, skip=skip).goodputs(UDP_SHARE)[0] for case in cases]
        rows.append([label, *(difference(own, case["scheduled"]) for own, case in zip(ours, cases, strict=True))])
    page.table("timetable", ["Service periods", "MCS 1", "MCS 12"], rows)


def distance(page: Page) -> None:
    path = saved("distance", free_space(10))

    def at(metres: float, *changes: str) -> Series:
        return Series(path, f"devices.1.position=[{metres},0]", *changes, skip=2)

    def row(case: dict[str, float]) -> list[str]:
        series, theirs = at(case["metres"]), case["scheduled"]
        snr, mcs = median(series.values("sinr_db")), median(series.values("mcs"))
        return [
            f"{case['metres']} m",
            f"{number(case['snr_db'], 2)}, {number(snr, 2)}",
            f"{case['mcs']}, {mcs:.0f}",
            *page.compare(f"{case['metres']} m", series.goodputs(UDP_SHARE)[0], theirs, 0.1),
            *(difference(at(case["metres"], change).goodputs(UDP_SHARE)[0], theirs) for change in VARIANTS.values()),
        ]

    header = ["Distance", "SNR in dB: ns-3, ours", "MCS: ns-3, ours", "ns-3", "Ours", "Difference", *VARIANTS]
    page.table("distance", header, each(row, NS3["distance"]))

    figure = Figure((7, 3.6))
    axes = figure.subplots()
    metres = [step / 2 for step in range(2, 49)]
    curves = [
        ("Pencilbeam, link-level thresholds", [], OURS, "-"),
        ("The same with a margin of 1 dB", [USUAL_MARGIN], OURS, ":"),
        ("Default thresholds, which have that margin", ["phy.thresholds=sensitivity"], OTHER, "--"),
    ]
    for label, changes, colour, dashes in curves:
        rates = [at(far, *changes, "superframes=6").goodputs(UDP_SHARE)[0] for far in metres]
        axes.plot(metres, rates, dashes, color=colour, label=label, drawstyle="steps-mid")
    theirs = [[case[key] for case in NS3["distance"]] for key in ("metres", "scheduled")]
    axes.plot(*theirs, "o", color=THEIRS, label="ns-3")
    axes.set(xlabel="Distance (m)", ylabel="UDP goodput (Mb/s)", xlim=(0, 24), title="One link in free space")
    axes.legend()
    page.plot("ns3-distance", figure)


def l_room(page: Page, traces: Path) -> None:
    path = saved("l-room", traced(traces / "L-ShapedRoom", 100, 166, {1: 0}) | {"mac": {"access": "contention"}})

    def by_step(*changes: str) -> list[float]:
        runs = each(lambda seed: Series(path, f"seed={seed}", *changes, every_ms=100).values("goodput_mbps"), SEEDS)
        return [UDP_SHARE * fmean(step) for step in zip(*runs, strict=True)]

    rates, variants = by_step(), [by_step(change) for change in VARIANTS.values()]
    figure = Figure((7, 3.6))
    axes = figure.subplots()
    axes.stairs(rates, color=OURS, label="Pencilbeam, in each step", baseline=None)
    rows = []
    for case in NS3["l_room"]:
        (first, last), theirs = case["steps"], case["contention"]
        ours, *others = (fmean(each_step[first : last + 1]) for each_step in (rates, *variants))
        cells = page.compare(f"L-room from step {first}", ours, theirs, 0.1)
        rows.append([f"{first} to {last}", *cells, *(difference(other, theirs) for other in others)])
        if last + 1 - first < len(rates):
            axes.hlines(theirs, first, last + 1, THEIRS, label="" if first else "ns-3, mean of a stretch")
            axes.hlines(ours, first, last + 1, OURS, "dashed", label="" if first else "Pencilbeam, the same")
    page.table("l-room", ["Steps", "ns-3", "Ours", "Difference", *VARIANTS], rows)
    axes.set(xlabel="Step of 100 ms", ylabel="UDP goodput (Mb/s)", title="A walk round the corner of an L-shaped room")
    axes.legend(loc="lower center")
    page.plot("ns3-l-room", figure)


def jain(rates: list[float]) -> float:
    return sum(rates) ** 2 / (len(rates) * sum(rate**2 for rate in rates))


def shared_air(page: Page, traces: Path) -> None:
    two_cells = traced(traces / "SpatialSharingMobility", 60_000, 25, {2: 0, 3: 1})
    ten_stations = traced(traces / "DenseScenario", 100, 60, dict.fromkeys(range(1, 11), 0))
    ten_stations["phy"]["mcs"] = 12
    # The module's stations have equal service periods, and nothing is refused.
    equal_periods = {"Ten stations, scheduled": ["objective=proportional-fair"]}
    ten_stations["traffic"] = {"kind": "constant", "mbps": 600 / UDP_SHARE, "packet_bytes": 1508}
    # The superframes to skip are those in which stations still associate.
    cases = [
        ("Two cells", saved("two-cells", two_cells), 5, NS3["two_cells"]),
        ("Ten stations", saved("ten-stations", ten_stations), 30, NS3["ten_stations"]),
    ]

    def goodputs(run: tuple[str, int, list[str]]) -> list[float]:
        path, skip, changes = run
        return Series(path, *changes, skip=skip).goodputs(UDP_SHARE)

    def by_seed(path: str, skip: int, *changes: str) -> list[list[float]]:
        return each(goodputs, [(path, skip, [*changes, f"seed={seed}"]) for seed in SEEDS])

    rows = []
    figure = Figure((9, 3.6))
    for (label, path, skip, theirs), axes in zip(cases, figure.subplots(1, 2), strict=True):
        for access, name in ACCESS.items():
            case = f"{label}, {access}"
            runs = by_seed(path, skip, f"mac.access={access}", *equal_periods.get(case, []))
            totals = [sum(run) for run in runs]
            rows.append(
                [
                    f"{label}, {name.lower()}",
                    *page.compare(case, fmean(totals), sum(theirs[access]), 0.2),
                    f"{number(min(totals))} to {number(max(totals))}",
                    f"{jain(theirs[access]):.2f}, {fmean(map(jain, runs)):.2f}",
                ]
            )
        levels = [-90, -85, *range(-82, -65), -62, -58]
        sweep = [(path, skip, ["mac.access=contention", f"mac.cca_dbm={level}"]) for level in levels]
        axes.plot(levels, [sum(run) for run in each(goodputs, sweep)], ".-", color=OURS, label="Pencilbeam")
        axes.axhline(sum(theirs["contention"]), color=THEIRS, label="ns-3")
        axes.axvline(-70.7 - 4.16, color=OTHER, linestyle="--", label="Half of the headers are read")
        axes.axvline(-68, color=OTHER, linestyle=":", label="The standard's threshold")
        axes.set(xlabel="mac.cca_dbm", ylabel="Total UDP goodput (Mb/s)", title=f"{label}, by contention")
        axes.set_ylim(bottom=0)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    header = ["Case", "ns-3", "Ours", "Difference", "Our five seeds", "Jain's index: ns-3, ours"]
    page.table("shared-air", header, rows)
    page.plot("ns3-carrier-sense", figure)

    _, path, skip, theirs = cases[1]
    rows = [["ns-3", *map(number, theirs["contention"])]]
    for label, changes in {"Ours": [], "Sensing from \N{MINUS SIGN}74 dBm": ["mac.cca_dbm=-74"]}.items():
        runs = by_seed(path, skip, "mac.access=contention", *changes)
        rows.append([label, *(number(fmean(station)) for station in zip(*runs, strict=True))])
    page.table("shares", ["Station", *map(str, range(1, 11))], rows)

    # Where the cells take turns, the usual SINR is the SNR.
    runs_by_paths = [Series(cases[0][1], "mac.access=contention", f"channel.paths={how}") for how in PATHS]
    snrs = [NS3["two_cells"]["snr_db"], *(median(series.values("sinr_db")) for series in runs_by_paths)]
    row = ["SNR in each of the two cells", *(f"{number(snr, 1)} dB" for snr in snrs)]
    page.table("traced-snr", ["Case", "ns-3", *PATHS.values()], [row])
