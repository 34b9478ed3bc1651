"""The exceptions and the warning. The compiled half raises these too."""

import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """Any failure of Pencilbeam's own."""


class InputError(Error, ValueError):
    """Bad input or usage, for which the command exits with status 2."""


class RunError(Error, RuntimeError):
    """A run ended early, as it does on a grant that the radios cannot follow."""


class ScenarioWarning(UserWarning):
    """Something to know about a scenario or study that is valid."""


def warn(messages: Iterable[str]) -> None:
    """Warns at the nearest caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ScenarioWarning, stacklevel=level)
