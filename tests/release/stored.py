"""Whether the files that a release stored open whole today.

Those named `paper…` are of the paper's world, and must give the same results too. Any other may differ, but only with
a note that names a correction.
"""

import copy
import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import Desk, call, json_lines, key_path, leaves

CORRECTED = "corrected results for scenarios with"


def lost(what: str, stored: Any, read: Any) -> Iterator[str]:
    """Each key of `stored` that `read` lacks or holds another value under. `read` may have further keys."""
    found = dict(leaves(read))
    within = {path[:depth] for path in found for depth in range(len(path))}
    faults = {}
    for path, value in leaves(stored):
        if (path not in found or found[path] != value) and not (value == {} and path in within):
            faults[key_path(path)] = f"was stored as {value!r}, and is now {found.get(path, 'absent')!r}"
    yield from (f"{what}: {key} {fault}" for key, fault in faults.items())


def verdict(desk: Desk, command: str, path: Path) -> Iterator[str]:
    done = desk.run(command, path, allowed=(0,) if path.stem.startswith("paper") else (0, 1))
    if (done.returncode == 1) != (CORRECTED in done.stdout):
        yield f"`{command} {path.name}` must name a correction if and only if it finds a difference:\n{done.stdout}"


def trace(desk: Desk, scenario: Path, reread: Path) -> Iterator[str]:
    path = desk.folder / f"traces/{scenario.stem}.jsonl"
    stored = json_lines(path.read_text("utf-8"))
    yield from lost(path.name, stored, json_lines(call(reread, path, cwd=desk.folder).stdout))
    yield from verdict(desk, "replay", path)

    desk.run("run", scenario, "--trace", "fresh.jsonl")
    fresh = json_lines((desk.folder / "fresh.jsonl").read_text("utf-8"))
    yield from lost(scenario.name, stored[0]["scenario"], fresh[0]["scenario"])
    is_paper = scenario.stem.startswith("paper")
    desk.run("diff", path, path)
    desk.run("diff", path, "fresh.jsonl", allowed=(0,) if is_paper else (0, 1))
    for command in (["view", "--out", "page.html"], ["sequence"]):
        desk.run(*command, path)
    desk.run("step", path, stdin="next\nback\ncontinue\n")
    for link in stored[0]["scenario"]["links"]:
        explained = desk.run("explain", path, "--link", link["name"], "--json")
        if is_paper and (json.loads(explained.stdout)["terms_missing"] or CORRECTED in explained.stderr):
            yield f"{path.name}: the explanation of {link['name']} is no longer that of the recorded run"
    # Only a reader that has taken in the hashes can notice this.
    for file in (Path(entry["path"]) for entry in stored[0].get("files", [])):
        content = file.read_bytes()
        file.write_bytes(content + b"\n")
        report = desk.run("replay", path, allowed=(0, 1, 2))
        file.write_bytes(content)
        if "has changed since" not in report.stdout + report.stderr:
            yield f"{path.name}: a change in {file.name} goes unnoticed"


def golden(desk: Desk, scenario: Path) -> Iterator[str]:
    yield from verdict(desk, "check", scenario)
    path = scenario.with_suffix(".golden.json")
    stored = json.loads(path.read_text("utf-8"))
    path.unlink()
    desk.run("check", scenario, "--bless")
    fresh = json.loads(path.read_text("utf-8"))
    # The stored numbers may be out of date, so a key is tried in a file that matches today's run, if that has it.
    places = {key_path(at): (at, value) for at, value in leaves(fresh)}
    for key, stored_at in {key_path(at): at for at, _ in leaves(stored)}.items():
        if key in places and key not in ("release", "slots"):
            at, value = places[key]
            document, noticed = replaced(fresh, at, other_than(value)), {1, 2}
        else:
            document, noticed = replaced(stored, stored_at, {}), {2}
        path.write_text(json.dumps(document))
        if desk.run("check", scenario, allowed=(0, 1, 2)).returncode not in noticed:
            yield f"{path.name}: a change in {key} goes unnoticed"


def other_than(value: Any) -> Any:
    if isinstance(value, bool):
        return not value
    if isinstance(value, list):
        return [["no", "such"]]
    return value + "?" if isinstance(value, str) else (value or 0) + 1


def replaced(document: Any, at: tuple[str | int, ...], value: Any) -> Any:
    holder = document = copy.deepcopy(document)
    for step in at[:-1]:
        holder = holder[step]
    holder[at[-1]] = value
    return document


def content(folder: Path) -> Any:
    """A study's folder as one value, with the rows of `runs.csv` by their run."""
    found = {"record": json.loads((folder / "pencilbeam-study.json").read_text("utf-8"))}
    for table in folder.glob("*.csv"):
        rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
        found[table.stem] = {f"{row['point']}/{row['run']}": row for row in rows} if table.stem == "runs" else rows
    return found


def study(desk: Desk, path: Path, release: str) -> Iterator[str]:
    top = desk.folder / "folders" / path.stem
    whole, first = content(top / "whole"), content(top / "shard-1")
    for out, sources in (("copied", ["whole"]), ("merged", ["shard-1", "shard-2"])):
        desk.run("merge", *(top / source for source in sources), "--out", top / out)
        yield from lost(f"{path.stem}, {out}", whole, content(top / out))
    if "Runs: 0 made now" not in desk.run("sweep", path, "--out", top / "whole").stdout:
        yield f"{path.stem}: sweep makes stored runs again"
    yield from lost(f"{path.stem}, swept again", whole, content(top / "whole"))

    resumed = desk.run("sweep", path, "--out", top / "shard-1")
    now = content(top / "shard-1")
    # Resuming adds today's release to this key.
    for folder in (first, whole):
        folder["record"].pop("releases", None)
    yield from lost(f"{path.stem}, resumed", first, now)
    if release not in now["record"]["releases"]:
        yield f"{path.stem}: a resumed folder forgets that {release} made some of its runs"
    if path.stem.startswith("paper") or CORRECTED not in resumed.stderr:
        yield from lost(f"{path.stem}, resumed with no correction", whole, now)
