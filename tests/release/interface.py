"""What programs rely on outside Rust, as lists of facts. A later release must keep each fact, and may add more."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from common import HERE, Desk, call, json_lines, key_path, leaves

REQUIRED = " is required"
LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def python(source: Path, *options: str) -> list[str]:
    package = {"PYTHONPATH": str(source / "crates/pencilbeam-py/python")}
    return call(sys.executable, "-B", HERE / "python_names.py", *options, cwd=HERE, env=package).stdout.splitlines()


def commands(desk: Desk, words: tuple[str, ...] = ()) -> Iterator[str]:
    name, text = " ".join(["pencilbeam", *words]), desk.run(*words, "-h").stdout
    yield name
    usage = next(line for line in text.splitlines() if line.startswith("Usage:"))
    yield from (f"{name} {option}{REQUIRED}" for option in re.findall(r" (--\S+) <", usage))
    for heading, body in re.findall(r"^(\w+):\n((?:  .*\n)+)", text, re.MULTILINE):
        entries = [" ".join(entry.split()) for entry in re.split(r"\n(?= {2,6}\S)", body)]
        for place, entry in enumerate(entries):
            if heading == "Commands" and usage.endswith("<COMMAND>") and not entry.startswith("help "):
                yield from commands(desk, (*words, entry.split()[0]))
            elif heading == "Arguments":
                own = f"{name} argument-{place + 1}"
                yield own
                yield from [own + REQUIRED] * entry.startswith("<")
                yield from [f"{own} repeats"] * entry.split()[0].endswith("...")
                yield from choices(own, entry)
            elif found := re.match(r"(?:(-\w), )?(--[\w-]+)(?:\.\.\.)?( <)?", entry):
                for option in filter(None, found.group(1, 2)):
                    yield f"{name} {option}"
                    yield f"{name} {option} takes {'a' if found[3] else 'no'} value"
                    yield from choices(f"{name} {option}", entry)


def choices(name: str, entry: str) -> Iterator[str]:
    for listed in re.findall(r"\[possible values: (.*?)\]", entry):
        yield from (f"{name} may be {value}" for value in listed.split(", "))


def schemas(desk: Desk) -> Iterator[str]:
    yield from schema("scenario", desk.json("schema", "scenario"))
    study = desk.json("schema", "study")
    # The rest of this key is the scenario's schema again.
    for option in study["properties"].get("scenario", {}).get("anyOf", []):
        option.pop("properties", None)
    yield from schema("study", study)


def schema(name: str, node: Any) -> Iterator[str]:
    if not isinstance(node, dict):
        return
    yield name
    types = node.get("type", [])
    yield from (f"{name} takes {kind}" for kind in ([types] if isinstance(types, str) else types))
    values = [node["const"]] if "const" in node else node.get("enum", [])
    yield from (f"{name} may be {json.dumps(value)}" for value in values)
    yield from (f"{name} {bound} {node[bound]}" for bound in LOWER + UPPER if bound in node)
    yield from (f"{name} {key}{REQUIRED}" for key in node.get("required", []))
    if isinstance(node.get("default"), str | int | float):
        yield f"{name} defaults to {json.dumps(node['default'])}"
    for key, inner in node.get("properties", {}).items():
        yield from schema(f"{name}.{key}", inner)
    for option in node.get("anyOf", []) + node.get("oneOf", []):
        yield from schema(name, option)
    yield from schema(f"{name}[]", node.get("items"))


def keys(name: str, value: Any) -> Iterator[str]:
    for path, leaf in leaves(value):
        yield from (f"{name} {key_path(path[:depth])}" for depth in range(1, len(path) + 1))
        if isinstance(leaf, str | int | float):
            kind = "string" if isinstance(leaf, str) else "boolean" if isinstance(leaf, bool) else "number"
            yield f"{name} {key_path(path)} is a {kind}"


def outputs(desk: Desk) -> Iterator[str]:
    """The keys that show in any of the release's scenarios, so that one changed result does not hide a key."""
    for scenario in desk.inputs("scenarios"):
        yield from keys("run --json", desk.json("run", scenario, "--json", "--decisions", "decisions.jsonl"))
        for slot in json_lines((desk.folder / "decisions.jsonl").read_text("utf-8")):
            yield from keys("run --decisions", slot)
        trace = desk.folder / f"traces/{scenario.stem}.jsonl"
        recorded = json_lines(trace.read_text("utf-8"))[0]["scenario"]
        for link in recorded["links"]:
            for source, superframe in product((scenario, trace), {0, recorded["superframes"] - 1}):
                where = ["--link", link["name"], "--superframe", str(superframe)]
                yield from keys("explain --json", desk.json("explain", source, *where, "--json"))
    two_links = ["crossing", "--set", "superframes=1", "--json"]
    yield from keys("compare --json", desk.json("compare", *two_links))
    yield from keys("channel --json", desk.json("channel", *two_links, "--from", "laptop.tx", "--to", "laptop.rx"))
    yield from keys("import csv", desk.json("import", "csv", "scenarios/outside/links.csv"))
    yield from keys("import qd", desk.json("import", "qd", "scenarios/outside/rays"))
    report = desk.run(
        "check", "crossing", "missing", "studies", "--seed=2", "--set=superframes=1", "--junit=-", allowed=(2,)
    )
    for element in ElementTree.fromstring(report.stdout).iter():
        yield from (f"check --junit {element.tag} {attribute}" for attribute in element.attrib)
    desk.run("sweep", desk.inputs("studies")[0], "--out", "swept")
    for table in ("runs.csv", "summary.csv"):
        header = next(csv.reader((desk.folder / "swept" / table).read_text("utf-8").splitlines()))
        yield from (f"sweep {table} {column}" for column in header)


def faults(released: set[str], given: Iterable[str]) -> Iterator[str]:
    """The facts that are gone, and what is newly asked of something that the release had."""
    today = set(given)
    for fact in sorted(released - today):
        if not fact.endswith(REQUIRED) and not is_loosened(fact, today):
            yield f"no longer so: {fact}"
    for fact in sorted(today - released):
        if fact.endswith(REQUIRED) and fact.removesuffix(REQUIRED).rpartition(" ")[0] in released:
            yield f"newly so: {fact}"


def is_loosened(fact: str, today: set[str]) -> bool:
    subject, _, limit = fact.rpartition(" ")
    bound = subject.rpartition(" ")[2]
    if bound not in LOWER + UPPER:
        return False
    limits = [float(other.rpartition(" ")[2]) for other in today if other.startswith(f"{subject} ")]
    return all(now <= float(limit) if bound in LOWER else now >= float(limit) for now in limits)
