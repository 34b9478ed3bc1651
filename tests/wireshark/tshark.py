"""Reading a capture with tshark."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

#: A record's fields, each with all its occurrences.
Record = dict[str, list[str]]

#: What no record may match. The severities from a note upward are Wireshark's complaints.
FAULTY = "_ws.malformed || _ws.short || _ws.lua.error || _ws.expert.severity >= note"
SOUND = f"wlan.fcs.status == 1 && wlan_radio.phy == 9 && !({FAULTY})"

NOBODY = 65534


class Failure(Exception):
    """Something is not as it should be."""


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise Failure(fault)


def call(capture: Path, *args: str) -> str:
    """Its output, with none of the user's own settings or plugins. The capture's folder must be open to everyone."""
    home = str(capture.parent)
    # Some builds run no Lua for root, and tshark needs no privilege to read a file.
    user = NOBODY if os.geteuid() == 0 else None
    done = subprocess.run(
        ["tshark", "-n", "-r", str(capture), "-o", "wlan.check_checksum:TRUE", *args],
        env={"PATH": os.environ["PATH"], "HOME": home},
        cwd=home,
        user=user,
        group=user,
        extra_groups=None if user is None else [],
        capture_output=True,
        text=True,
        check=False,
    )
    require(done.returncode == 0 and "Lua" not in done.stderr, f"tshark failed:\n{done.stderr}")
    return done.stdout


def read(
    capture: Path, dissector: Path | None, fields: Sequence[str], filters: Sequence[str]
) -> tuple[list[Record], list[int]]:
    """These fields of each record, and how many records each filter matches."""
    args = ["-X", f"lua_script:{dissector}"] if dissector else []
    args += ["-T", "fields", *(f"-e{field}" for field in fields)] if fields else ["-q"]
    rows, _, table = call(capture, *args, "-z", ",".join(["io,stat,0", *filters])).partition("\n=====")
    totals = re.search(r"^\|\s*[\d.]+\s*<>[^|]*\|(.*)$", table, re.MULTILINE)
    if totals is None:
        raise Failure(f"tshark gave no counts:\n{table}")
    # Each filter has a column of frames and one of bytes.
    counts = [int(count) for count in re.findall(r"\d+", totals[1])[::2]]
    records = [
        {field: cell.split(",") if cell else [] for field, cell in zip(fields, row.split("\t"), strict=True)}
        for row in rows.splitlines()
    ]
    return records, counts
