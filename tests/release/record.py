"""record.py COMMIT: fills the folder here that is named after that commit's version, with what the commit gives.

The folder must hold the inputs, `scenarios/` and `studies/`. Start them as a copy of the last release's, and add cases
for every new key. Run this with the Python that `make check-python` sets up. The commit's binary is built, unless
PENCILBEAM_BIN names it.
"""

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import interface
from common import CARGO, HERE, PLACEHOLDER, REPOSITORY, Broken, Desk, call, copy_tree, desk_for, scratch, unpack
from rust_listing import listing

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", REPOSITORY / "target")).resolve() / "record-release"


def rust_docs(source: Path, packages: list[Any]) -> dict[str, Any]:
    published = [package for package in packages if package["publish"] != []]
    crates = {it["name"]: one["name"] for it in published for one in it["targets"] if one["kind"] == ["lib"]}
    # Rustdoc's JSON is unstable, which is why the check reads a listing and not the JSON.
    unstable = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Z unstable-options --output-format json"}
    selection = [f"--package={package}" for package in crates]
    call(CARGO, "doc", "--locked", "--no-deps", *selection, "--target-dir", TARGET, cwd=source, env=unstable)
    return {crate: json.loads((TARGET / f"doc/{crate}.json").read_bytes()) for crate in sorted(crates.values())}


def binary(source: Path) -> Path:
    if given := os.environ.get("PENCILBEAM_BIN"):
        return Path(given).resolve()
    call(CARGO, "build", "--locked", "--bin", "pencilbeam", "--target-dir", TARGET, cwd=source)
    return TARGET / "debug/pencilbeam"


def store(desk: Desk) -> None:
    """Has the binary write a trace and a golden file of each scenario, and each study whole and in two shards."""
    for made in ("traces", "folders"):
        shutil.rmtree(desk.folder / made, ignore_errors=True)
        (desk.folder / made).mkdir()
    for scenario in desk.inputs("scenarios"):
        desk.run("run", scenario, "--trace", f"traces/{scenario.stem}.jsonl")
        scenario.with_suffix(".golden.json").unlink(missing_ok=True)
        desk.run("check", scenario, "--bless")
    for study in desk.inputs("studies"):
        for name, shard in (("whole", "1/1"), ("shard-1", "1/2"), ("shard-2", "2/2")):
            desk.run("sweep", study, "--shard", shard, "--out", f"folders/{study.stem}/{name}")


def record(commit: str, source: Path) -> None:
    packages = unpack(commit, source)
    release = HERE / packages[0]["version"]
    if not release.is_dir():
        raise Broken(f"there is no folder {release.name} with the inputs")
    with desk_for(binary(source), release) as desk:
        if desk.run("--version").stdout.split()[-1] != release.name:
            raise Broken(f"{desk.binary} is not release {release.name}")
        store(desk)
        shutil.rmtree(release)
        copy_tree(desk.folder, release, str(desk.folder), PLACEHOLDER)
        facts = {
            "python": interface.python(source, "--without-core"),
            "commands": interface.commands(desk),
            "schemas": interface.schemas(desk),
            "outputs": interface.outputs(desk),
        }
        for name, lines in facts.items():
            (release / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(set(lines))), "utf-8")
    (release / "api.rs").write_text(listing(rust_docs(source, packages)), "utf-8")
    (release / "commit").write_text(call("git", "rev-parse", f"{commit}^{{commit}}", cwd=REPOSITORY).stdout)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        with scratch() as folder:
            record(sys.argv[1], folder)
    except Broken as error:
        sys.exit(f"record.py: {error}")
