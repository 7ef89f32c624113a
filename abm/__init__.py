"""Agent-based simulation of minimum-wage rollouts, checked against five published models.

The names in `__all__` are the public interface. Each is imported when it is first used, so that
the command line starts quickly.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.api.backtests import backtest as backtest
    from abm.api.briefs import brief as brief
    from abm.api.budgets import Household as Household
    from abm.api.budgets import budget_line as budget_line
    from abm.api.budgets import household_budget as household_budget
    from abm.api.calibrations import calibrate as calibrate
    from abm.api.calibrations import open_calibration as open_calibration
    from abm.api.catalogue import models as models
    from abm.api.checks import check as check
    from abm.api.comparisons import compare as compare
    from abm.api.comparisons import design as design
    from abm.api.conformance import conformance as conformance
    from abm.api.equilibria import solve as solve
    from abm.api.exports import export as export
    from abm.api.indicators import indicators as indicators
    from abm.api.labs import lab as lab
    from abm.api.moments import moments as moments
    from abm.api.populations import population as population
    from abm.api.replications import replicate as replicate
    from abm.api.runs import open_run as open_run
    from abm.api.runs import report as report
    from abm.api.runs import run as run
    from abm.api.scenarios import new as new
    from abm.api.sweeps import sweep as sweep
    from abm.engine.errors import AbmError as AbmError
    from abm.engine.errors import ConvergenceError as ConvergenceError
    from abm.engine.errors import InputError as InputError
    from abm.scenario.schema import Panel as Panel
    from abm.scenario.schema import Rollout as Rollout
    from abm.scenario.schema import Scenario as Scenario
    from abm.scenario.schema import Shock as Shock
    from abm.scenario.schema import Step as Step

    __version__: str

_HOMES = {
    "Household": "abm.api.budgets",
    "backtest": "abm.api.backtests",
    "brief": "abm.api.briefs",
    "budget_line": "abm.api.budgets",
    "household_budget": "abm.api.budgets",
    "calibrate": "abm.api.calibrations",
    "open_calibration": "abm.api.calibrations",
    "check": "abm.api.checks",
    "compare": "abm.api.comparisons",
    "design": "abm.api.comparisons",
    "conformance": "abm.api.conformance",
    "export": "abm.api.exports",
    "indicators": "abm.api.indicators",
    "lab": "abm.api.labs",
    "models": "abm.api.catalogue",
    "moments": "abm.api.moments",
    "new": "abm.api.scenarios",
    "population": "abm.api.populations",
    "replicate": "abm.api.replications",
    "report": "abm.api.runs",
    "run": "abm.api.runs",
    "open_run": "abm.api.runs",
    "solve": "abm.api.equilibria",
    "sweep": "abm.api.sweeps",
    "Panel": "abm.scenario.schema",
    "Rollout": "abm.scenario.schema",
    "Scenario": "abm.scenario.schema",
    "Shock": "abm.scenario.schema",
    "Step": "abm.scenario.schema",
    "AbmError": "abm.engine.errors",
    "ConvergenceError": "abm.engine.errors",
    "InputError": "abm.engine.errors",
}


def _public(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("labor-abm")
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:  # The type checker knows only the imports above, and rejects any other name.
    __all__, __getattr__ = sorted(_HOMES), _public


class _CallablePackage(ModuleType):
    """`models` names a command and a subpackage, so that package can be called."""

    @property
    def __wrapped__(self) -> Any:
        return _public(self.__name__.removeprefix("abm."))

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        if name in _HOMES and isinstance(value, ModuleType):
            value.__class__ = _CallablePackage
        super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
