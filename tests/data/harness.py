"""What the checks on real data share: their folder, the binary, and how they fail."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
SCRIPT = Path(sys.argv[0]).name


def require(condition: bool, fault: str) -> None:
    if not condition:
        sys.exit(f"{SCRIPT}: {fault}")


def data_folder() -> Path:
    """The script's one argument."""
    require(len(sys.argv) == 2, f"usage: {SCRIPT} DIR")
    return Path(sys.argv[1]).resolve()


def json_lines(path: Path) -> list[Any]:
    return [json.loads(line) for line in path.read_text().splitlines() if line.strip()]


class Binary:
    """PENCILBEAM_BIN, or else the build of the given Cargo profile."""

    def __init__(self, profile: str) -> None:
        self.path = Path(os.environ.get("PENCILBEAM_BIN", TARGET / profile / "pencilbeam")).resolve()
        require(self.path.is_file(), f"there is no {self.path}; build it, or set PENCILBEAM_BIN")

    def call(self, *args: str, stdin: str = "") -> str:
        """Its standard output. It runs in another folder, where a relative path would not work."""
        done = subprocess.run([self.path, *args], input=stdin, capture_output=True, text=True, cwd="/", check=False)
        require(done.returncode == 0, f"pencilbeam {' '.join(args)} failed:\n{done.stderr}")
        return done.stdout

    def run(self, scenario: str) -> tuple[Any, list[Any]]:
        """The summary, and each slot's decision."""
        with tempfile.TemporaryDirectory() as scratch:
            decisions = Path(scratch, "decisions.jsonl")
            summary = self.call("run", "-", "--json", "--decisions", str(decisions), stdin=scenario)
            return json.loads(summary), json_lines(decisions)
