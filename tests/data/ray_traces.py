"""ray_traces.py DIR: tries every Q-D set under DIR, and compares `channel` with sums made here.

The binary is PENCILBEAM_BIN, or else the release build.
"""

import json
import math
from pathlib import Path
from typing import Any

from harness import Binary, data_folder, json_lines, require

TOLERANCE_DB = 0.01
BINARY = Binary("release")


def step_ms(top: Path) -> float:
    config = dict(line.split()[:2] for line in (top / "Input/paraCfgCurrent.txt").read_text().splitlines() if line)
    return 1000 * float(config["totalTimeDuration"]) / float(config["numberOfTimeDivisions"])


def summed_db(gains: list[float]) -> float | None:
    return 10 * math.log10(sum(10 ** (gain / 10) for gain in gains)) if gains else None


def compare_gains(top: Path, records: list[Any], scenario: str) -> str:
    errors = []
    for record in records:
        for step, gains in enumerate(record["Gain"]):
            where = ["--from", f"node-{record['TX']}", "--to", f"node-{record['RX']}"]
            where += ["--at-ms", str((step + 0.5) * step_ms(top))]
            answer = json.loads(BINARY.call("channel", "-", *where, "--json", stdin=scenario))
            got, wanted = answer["path_gain_db"], summed_db(gains)
            errors.append(0.0 if got == wanted else math.inf if got is None or wanted is None else abs(got - wanted))
            require(
                errors[-1] <= TOLERANCE_DB and answer["rays"] == len(gains), f"{top} {where}: {answer}, not {wanted}"
            )
    return f"{len(records)} pairs and {len(errors)} gains, off by {max(errors):.1e} dB at most"


def check_reflection(top: Path, record: Any, summary: Any, slots: list[Any]) -> str:
    """The link must carry data in every slot of the steps that have rays but no direct one."""
    start, end = (node["Position"] for node in json_lines(top / "Output/Visualizer/NodePositions.json"))
    shadowed = [
        step
        for step, delays in enumerate(record["Delay"])
        if delays and min(delays) * 299_792_458 > math.dist(start[step], end[step]) + 0.001
    ]
    steps_a_slot = 1000 * summary["simulated_s"] / len(slots) / step_ms(top)
    rates = [
        sum(grant["achieved_bps_hz"] for grant in slot["grants"])
        for place, slot in enumerate(slots)
        # The first and last tenth of a step are left out, because a superframe straddles its ends.
        if int(place * steps_a_slot) in shadowed and 0.1 < place * steps_a_slot % 1 < 0.9
    ]
    require(bool(rates) and min(rates) > 0, f"{top}: the link does not live on a reflection")
    return (
        f"{len(shadowed)} steps from step {shadowed[0]} have only reflections, "
        f"and give {min(rates):.2f} to {max(rates):.2f} bit/s/Hz"
    )


def check(folder: Path) -> None:
    top = folder.parents[2] if folder.parent.name == "Ns3" else folder.parent
    scenario = BINARY.call("import", "qd", str(top))
    summary, slots = BINARY.run(scenario)
    rate = summary["throughput"]["slot_bps_hz"]
    require(rate > 0, f"{top} carries nothing")
    findings = [f"{summary['simulated_s']:.1f} s at {rate:.2f} bit/s/Hz"]
    if (folder / "qdOutput.json").exists():
        records = [
            record for record in json_lines(folder / "qdOutput.json") if record["PAA_TX"] == record["PAA_RX"] == 0
        ]
        findings.append(compare_gains(top, records, scenario))
        if top.name == "L-Room":
            findings.append(check_reflection(top, records[0], summary, slots))
    print(f"{top.name}: {'; '.join(findings)}", flush=True)


def main() -> None:
    root = data_folder()
    folders = sorted(root.rglob("QdFiles"))
    require(bool(folders), f"no QdFiles folder under {root}")
    for folder in folders:
        check(folder)


if __name__ == "__main__":
    main()
