"""Prints the facts of the importable package's public names, a line each.

With --without-core, a stand-in takes the place of the compiled module, which holds no public name.
"""

import ast
import importlib
import inspect
import pkgutil
import sys
import textwrap
from collections.abc import Iterator
from typing import Any
from unittest.mock import MagicMock

PACKAGE = "pencilbeam"
#: The special methods that a caller relies on and that `object` does not supply.
PROTOCOLS = {"__enter__", "__exit__", "__iter__", "__next__", "__len__", "__getitem__", "__call__", "_repr_html_"}


def parameters(name: str, function: Any) -> Iterator[str]:
    yield f"{name}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        own = f"{name}() {parameter.name}"
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}() takes any {parameter.kind.description}"
            continue
        yield own
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{own} is at {place}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{own} is a keyword"
        yield (
            f"{own} is required" if parameter.default is parameter.empty else f"{own} defaults to {parameter.default!r}"
        )


def members(name: str, cls: type) -> Iterator[str]:
    ours = [base for base in cls.__mro__ if base.__module__.split(".")[0] == PACKAGE]
    yield from (f"{name} is a {base.__name__}" for base in cls.__mro__[1:-1] if not base.__name__.startswith("_"))
    yield from (f"{name} {method} is required" for method in getattr(cls, "__abstractmethods__", ()))
    if any("__init__" in vars(base) or "__new__" in vars(base) for base in ours):
        yield from parameters(name, cls)
    keys = set()
    for base in ours:
        keys |= {*vars(base), *inspect.get_annotations(base)}
        # What an instance is given shows only in the source.
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                keys.add(node.attr)
    for key in keys:
        if key in PROTOCOLS or not key.startswith("_"):
            member = getattr(cls, key, None)
            yield from parameters(f"{name}.{key}", member) if callable(member) else [f"{name}.{key}"]


def facts() -> Iterator[str]:
    package = importlib.import_module(PACKAGE)
    inner = [f"{PACKAGE}.{found.name}" for found in pkgutil.iter_modules(package.__path__) if found.name[0] != "_"]
    for module in [package, *map(importlib.import_module, inner)]:
        for key in [*module.__all__, *{"__version__"} & vars(module).keys()]:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif callable(value):
                yield from parameters(name, value)


if __name__ == "__main__":
    if "--without-core" in sys.argv:
        sys.modules[f"{PACKAGE}._core"] = MagicMock(VERSION="")
    print("\n".join(facts()))
