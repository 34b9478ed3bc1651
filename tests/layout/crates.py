"""The layout that docs/architecture.md describes: crates in layers, none too large, and no import circles in one."""

import re
import sys
import tomllib
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

CRATES = Path(__file__).resolve().parents[2] / "crates"

#: Lowest first. A crate may depend only on those in earlier layers.
LAYERS = [
    ["kernel"],
    ["radio"],
    ["air", "schedule", "formats"],
    ["mac"],
    ["scenario"],
    ["run"],
    ["inspect", "study"],
    [""],
    ["cli", "py"],
]
LARGEST_SHARE = 0.25


def layer(crate: str) -> int:
    suffix = crate.removeprefix("pencilbeam").removeprefix("-")
    return next((place for place, names in enumerate(LAYERS) if suffix in names), len(LAYERS))


def code(file: Path) -> str:
    """A file without its comments and its unit tests, which may import anything."""
    text = re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", file.read_text())[0]
    return "" if file.stem == "tests" or "tests" in file.parent.parts[-1:] else re.sub(r"//.*", "", text)


def first_names(paths: str) -> list[str]:
    """`a` and `d`, from `{a::{b, c}, d}`."""
    inner = paths.removeprefix("{").removesuffix("}") if paths.startswith("{") else paths
    while (flatter := re.sub(r"\{[^{}]*\}", "", inner)) != inner:
        inner = flatter
    return re.findall(r"(?:^|,)\s*(\w+)", inner)


def imports(source: Path) -> dict[str, set[str]]:
    """For each module at the top of a crate, the others that it names."""
    root = next(file for file in (source / "lib.rs", source / "main.rs") if file.exists())
    homes = {path.stem: path.stem for path in source.iterdir() if path != root}
    for module, items in re.findall(r"use (?:self::|crate::)?(\w+)::([^;]+);", code(root)):
        if homes.get(module) == module:
            homes |= {name: module for name in re.findall(r"(\w+)\s*(?:,|\}|$)", items) if name not in homes}
    graph: dict[str, set[str]] = {}
    for file in sorted(set(source.rglob("*.rs")) - {root}):
        parts = file.relative_to(source).with_suffix("").parts
        is_at_top = parts[1:] in ((), ("mod",))
        prefix = "(?:crate|super)" if is_at_top else "crate"
        paths = re.findall(rf"\b{prefix}::(\{{[^;]*\}}(?=;)|\w+)", code(file))
        named = {homes[name] for path in paths for name in first_names(path) if name in homes}
        graph.setdefault(parts[0], set()).update(named - {parts[0]})
    return graph


def lines(crate: Path) -> int:
    files = (file for file in crate.glob("src/**/*") if file.is_file())
    return sum(len(file.read_bytes().splitlines()) for file in files)


def faults() -> Iterator[str]:
    sizes = {crate: lines(crate) for crate in sorted(CRATES.iterdir())}
    for crate, size in sizes.items():
        if size > LARGEST_SHARE * sum(sizes.values()):
            yield f"{crate.name} holds {size} of the {sum(sizes.values())} lines of source"
        if layer(crate.name) == len(LAYERS):
            yield f"{crate.name} is in no layer"
        for other in tomllib.loads((crate / "Cargo.toml").read_text()).get("dependencies", {}):
            if other.startswith("pencilbeam") and layer(other) >= layer(crate.name):
                yield f"{crate.name} depends on {other}, which is not below it"
        try:
            TopologicalSorter(imports(crate / "src")).prepare()
        except CycleError as circle:
            yield f"{crate.name} has an import circle: {' uses '.join(reversed(circle.args[1]))}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
