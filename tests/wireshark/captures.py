"""Holds what tshark finds in captures to the runs' summaries and traces. Arguments name the cases to check."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import expected
import tshark
from expected import Copy, Near
from tshark import Failure, Record, require

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
BINARY = Path(os.environ.get("PENCILBEAM_BIN", TARGET / "debug/pencilbeam")).resolve()

#: A built-in and its changes, for what no built-in shows as it is.
VARIANTS = {
    "ideal-trials": "office superframes=2 scheduler=stdma",
    "ideal-large": "paper superframes=1 topology.links=140 scheduler=round-robin objective=demand"
    " mac.slots=200 mac.probe_channels=1",
    "ideal-cells": "office-floor superframes=3 profile=ideal cells.coordination=uncoordinated",
    "3c-trials": "office superframes=1 profile=802.15.3c scheduler=flashlinq mac.slots=2",
    "ad-short-reports": "office superframes=2 profile=802.11ad mac.slots=1 mac.report_step_db=0.5"
    " mac.inr_floor_db=-5 mac.control_loss=0.1",
    "ad-rts": "hidden-terminal superframes=2 profile=802.11ad mac.rts=true",
    "ad-relay": "corner-relay superframes=2 profile=802.11ad",
    "full-rts": "hidden-terminal superframes=3 mac.rts=true mac.control_loss=0.05",
    "full-trials": "office superframes=1 profile=802.11ad-full scheduler=adaptive"
    " mac.start_registered=true mac.slots=2",
    "full-sectors": "household superframes=1 mac.sweep_sectors=200 mac.slots=2",
    "ay-cells": "office-floor superframes=3 profile=802.11ay radio.bonding=2 mac.slots=2",
}


def pencilbeam(*args: str | Path) -> str:
    done = subprocess.run([BINARY, *args], capture_output=True, text=True, check=False)
    require(done.returncode == 0, f"pencilbeam {' '.join(map(str, args))} failed:\n{done.stderr}")
    return done.stdout


def documented_filters() -> dict[str, str]:
    """Each kind of frame, and the display filter that the manual gives for counting it."""
    return dict(re.findall(r"^\| `([a-z-]+)` \| [^|]+ \| `(.+)` \|$", (ROOT / "docs/wireshark.md").read_text(), re.M))


def agrees(shown: list[str], wanted: list[int] | list[str] | Near) -> bool:
    if not isinstance(wanted, Near):
        return shown == [str(value) for value in wanted]
    pairs = zip(shown, wanted.values, strict=False)
    return len(shown) == len(wanted.values) and all(abs(float(a) - b) <= wanted.error + 1e-9 for a, b in pairs)


def check_record(record: Record, copy: Copy, is_encoded: bool) -> None:
    for field, wanted in copy.fields.items():
        require(agrees(record[field], wanted), f"{field} is {record[field]}, not {wanted}")
    kind, size = copy.sent["frame"], copy.sent["bytes"]
    if kind == "data":
        require(record["pencilbeam.data.bytes"] == ([str(size)] if size else []), f"the burst has not {size} bytes")
    elif is_encoded and size:
        length = int(record["frame.len"][0]) - int(record["radiotap.length"][0])
        require(length == size, f"it has {length} bytes, not {size}")


def check_capture(capture: Path, trace: Path, dissector: Path) -> Counter[str]:
    """Gives how many frames of each kind it has seen, and how many values of each field."""
    header, *events, last = map(json.loads, trace.read_text().splitlines())
    copies, filters = expected.records(header, events), documented_filters()
    records, (sound, *counts) = tshark.read(capture, dissector, expected.FIELDS, [tshark.SOUND, *filters.values()])
    require(len(records) == len(copies), f"there are {len(records)} records, not {len(copies)}")
    require(sound == len(records), f"with the dissector, only {sound} of {len(records)} records match {tshark.SOUND}")
    _, (sound,) = tshark.read(capture, None, [], [tshark.SOUND])
    require(sound == len(records), f"only {sound} of {len(records)} records match {tshark.SOUND}")

    seen = Counter(dict(zip(filters, counts, strict=True)))
    sent = Counter({kind: own["sent"] for kind, own in last["summary"]["messages"].items()})
    require(seen == sent, f"tshark counts {dict(seen)}, and the summary {dict(sent)}")

    is_encoded = header["scenario"].get("profile") in ("802.11ad-full", "802.11ay")
    for number, (record, copy) in enumerate(zip(records, copies, strict=True), 1):
        try:
            check_record(record, copy, is_encoded)
        except Failure as fault:
            raise Failure(f"record {number}, the {copy.sent['frame']} of event {copy.sent['id']}: {fault}") from None
    return seen + Counter(field for record in records for field, values in record.items() if values)


def check_case(name: str, source: str) -> Counter[str] | str:
    """What it has seen, or what is wrong. `source` is a stored trace, or a built-in and its changes."""
    with tempfile.TemporaryDirectory() as scratch:
        capture, dissector, trace = (Path(scratch, file) for file in ("run.pcap", "pencilbeam.lua", "run.jsonl"))
        try:
            dissector.write_text(pencilbeam("dissector"))
            if source.endswith(".jsonl"):
                trace = Path(source)
                pencilbeam("export", trace, "--pcap", capture)
            else:
                builtin, *changes = source.split()
                pencilbeam("run", builtin, *(f"--set={own}" for own in changes), "--trace", trace, "--pcap", capture)
            for path in (Path(scratch), capture, dissector):
                path.chmod(0o755)
            return check_capture(capture, trace, dissector)
        except Failure as fault:
            return f"{name}: {fault}"


def main() -> str | None:
    if not BINARY.is_file():
        return f"there is no {BINARY}; build it, or set PENCILBEAM_BIN"
    builtins = [line.split()[0] for line in pencilbeam("scenarios").splitlines()[1:]]
    stored = ROOT / "tests/release/0.1.0/traces"
    cases = {name: name for name in builtins} | VARIANTS
    cases |= {name: str(stored / name) for name in ("3c-faults.jsonl", "ad-traffic.jsonl", "paper-trials.jsonl")}
    names = sys.argv[1:] or list(cases)
    if unknown := set(names) - set(cases):
        return f"there is no case {', '.join(sorted(unknown))}; expected any of {', '.join(cases)}"
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(check_case, names, [cases[name] for name in names]))
    faults = [outcome for outcome in outcomes if isinstance(outcome, str)]
    seen = sum((outcome for outcome in outcomes if not isinstance(outcome, str)), Counter[str]())
    print(f"{len(names) - len(faults)} of {len(names)} captures agree, with {seen['frame.len']} records")
    # A kind or a field that no case has would pass unchecked.
    unseen = [name for name in (*documented_filters(), *expected.FIELDS) if not seen[name]]
    if unseen and not faults and not sys.argv[1:]:
        faults.append(f"no case has {', '.join(unseen)}")
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
