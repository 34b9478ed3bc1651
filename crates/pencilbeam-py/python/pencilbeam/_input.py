"""From what a caller gives to what the library reads."""

import json
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._errors import InputError, warn

StrPath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Mapping[str, Any] | StrPath


def scenarios() -> dict[str, str]:
    """The built-ins' names, each with what it shows."""
    return dict(_core.Scenario.builtins())


def to_json(value: object, name: str) -> str:
    """`value` as JSON, with NumPy's values, ranges and paths as a file would have them."""
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{name}: {error}") from None


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a value of type {type(value).__name__} has no form in JSON")


def open_scenario(source: Source, overrides: Mapping[str, Any] | None, **options: object) -> _core.Scenario:
    """Reads a scenario and gives its warnings. Each option that is not `None` is one more override."""
    if overrides is not None and not (isinstance(overrides, Mapping) and all(isinstance(k, str) for k in overrides)):
        raise TypeError(f'overrides is a dict such as {{"radio.noise_dbm": -90}}, not {overrides!r}')
    changes = dict(overrides or {})
    for key, value in options.items():
        if value is None:
            continue
        if key in changes:
            raise InputError(f"give {key} as an argument or in overrides, not both")
        changes[key] = value
    pairs = to_json(list(changes.items()), "overrides")
    if isinstance(source, Mapping):
        scenario = _core.Scenario.from_json(to_json(source, "scenario"), pairs)
    else:
        scenario = _core.Scenario.open(source, pairs)
    warn(scenario.warnings())
    return scenario
