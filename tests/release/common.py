"""What recording a release and checking against one both need."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent.parent
CARGO = os.environ.get("CARGO", "cargo")

#: Stands in stored files for the release's folder, because traces and studies hold absolute paths.
PLACEHOLDER = "<release>"


class Broken(Exception):
    """A step that cannot go on."""


def call(
    *words: str | Path, cwd: Path, allowed: tuple[int, ...] = (0,), stdin: str = "", env: dict[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    environment = os.environ | (env or {})
    done = subprocess.run(words, cwd=cwd, env=environment, input=stdin, capture_output=True, encoding="utf-8")
    if done.returncode not in allowed:
        command = " ".join([Path(words[0]).name, *map(str, words[1:])])
        raise Broken(f"`{command[:120]}` exits with {done.returncode}:\n{done.stdout[-1500:]}{done.stderr[:3000]}")
    return done


@dataclass
class Desk:
    """A binary, and the scratch copy of a release's folder in which it runs."""

    binary: Path
    folder: Path

    def run(
        self, *words: str | Path, allowed: tuple[int, ...] = (0,), stdin: str = ""
    ) -> subprocess.CompletedProcess[str]:
        return call(self.binary, *words, cwd=self.folder, allowed=allowed, stdin=stdin)

    def json(self, *words: str | Path) -> Any:
        return json.loads(self.run(*words).stdout)

    def inputs(self, kind: str) -> list[Path]:
        """The scenarios or the studies."""
        found = sorted(path for path in (self.folder / kind).glob("*.json") if not path.stem.endswith(".golden"))
        if not found:
            raise Broken(f"there are no {kind}")
        return found


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        yield Path(folder).resolve()


@contextmanager
def desk_for(binary: Path, release: Path) -> Iterator[Desk]:
    with scratch() as folder:
        copy_tree(release, folder, PLACEHOLDER, str(folder))
        yield Desk(binary, folder)


def copy_tree(source: Path, target: Path, old: str, new: str) -> None:
    """Copies all but hidden files, with `new` for `old` inside them."""
    shutil.copytree(source, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    for path in filter(Path.is_file, target.rglob("*")):
        path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def unpack(commit: str, folder: Path) -> list[Any]:
    """Puts a commit's files in a folder, and gives its packages as cargo describes them."""
    if call("git", "cat-file", "-e", f"{commit}^{{commit}}", cwd=REPOSITORY, allowed=(0, 1, 128)).returncode:
        raise Broken(f"this needs a git clone that holds commit {commit}; in a shallow one, run git fetch --unshallow")
    call("git", "archive", "--output", folder / "source.tar", commit, cwd=REPOSITORY)
    call("tar", "-xf", "source.tar", cwd=folder)
    described = call(CARGO, "metadata", "--no-deps", "--format-version=1", cwd=folder)
    return list(json.loads(described.stdout)["packages"])


def json_lines(text: str) -> list[Any]:
    return [json.loads(line) for line in text.splitlines()]


def leaves(value: Any, path: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], Any]]:
    """Each plain value or empty container in some JSON, with the keys and indices that lead to it."""
    if value and isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*path, key))
    else:
        yield path, value


def key_path(path: tuple[str | int, ...]) -> str:
    """A path without its indices, such as `links[].name`."""
    return "".join("[]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")
