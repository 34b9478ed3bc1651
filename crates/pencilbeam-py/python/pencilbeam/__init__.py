"""A discrete-event simulator of the 60 GHz superframe MAC.

Start with `run("office")`. The Gymnasium environment is in `pencilbeam.gym`.
"""

from . import _core
from ._demand import Demand, Flow
from ._errors import Error, InputError, RunError, ScenarioWarning
from ._input import scenarios
from ._result import Result
from ._scheduler import Contention, Grant, Plan, Report, Scheduler, Trial
from ._simulation import Event, Simulation, run
from ._sweep import StudyResult, sweep
from ._view import View

__version__: str = _core.VERSION

__all__ = [
    "Contention",
    "Demand",
    "Error",
    "Event",
    "Flow",
    "Grant",
    "InputError",
    "Plan",
    "Report",
    "Result",
    "RunError",
    "ScenarioWarning",
    "Scheduler",
    "Simulation",
    "StudyResult",
    "Trial",
    "View",
    "run",
    "scenarios",
    "sweep",
]
