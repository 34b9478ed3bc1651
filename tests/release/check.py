"""Holds today's code to every release that has a folder here. `make check-release` runs it."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import interface
import rust_check
import stored
from common import HERE, REPOSITORY, Broken, Desk, desk_for

SHOWN_FAULTS = 20
SHOWN_LINES = 60


def kept(listing: Path, desk: Desk) -> Iterator[str]:
    makers = {"commands": interface.commands, "schemas": interface.schemas, "outputs": interface.outputs}
    today = interface.python(REPOSITORY) if listing.stem == "python" else makers[listing.stem](desk)
    yield from interface.faults(set(listing.read_text("utf-8").splitlines()), today)


def parts(release: Path, build: rust_check.Build, desk: Desk) -> Iterator[tuple[str, Iterable[str]]]:
    yield "Rust items, tests and examples", rust_check.faults(release, build)
    for name in ("python", "commands", "schemas", "outputs"):
        yield f"{name}.txt", kept(release / f"{name}.txt", desk)
    for scenario in desk.inputs("scenarios"):
        yield f"the trace of {scenario.stem}", stored.trace(desk, scenario, build.programs["reread"])
        yield f"the golden file of {scenario.stem}", stored.golden(desk, scenario)
    for study in desk.inputs("studies"):
        yield f"the folders of {study.stem}", stored.study(desk, study, release.name)


def holds(name: str, faults: Iterable[str]) -> bool:
    found = []
    try:
        for fault in faults:
            found.append(fault)
    except Broken as error:
        found.append(str(error))
    print(f"{'FAILED' if found else 'ok':6}  {name}", flush=True)
    more = [f"and {len(found) - SHOWN_FAULTS} more"] * (len(found) > SHOWN_FAULTS)
    for fault in found[:SHOWN_FAULTS] + more:
        print("\n".join(f"        {line}" for line in fault.splitlines()[:SHOWN_LINES]), flush=True)
    return not found


def main() -> None:
    build, results = rust_check.Build.today(), []
    for release in sorted(path.parent for path in HERE.glob("*/commit")):
        with desk_for(build.programs["pencilbeam"], release) as desk:
            results += [holds(f"{release.name}: {name}", faults) for name, faults in parts(release, build, desk)]
    if not results or not all(results):
        raise Broken(f"{results.count(False)} of {len(results)} parts failed")


if __name__ == "__main__":
    try:
        main()
    except Broken as error:
        sys.exit(f"check-release: {error}")
