"""Agent-based simulation of minimum-wage rollouts, checked against five published models.

The names in `__all__` are the public interface. Each is imported when it is first used, so that
the command line starts quickly.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "Household": "abm.api.budgets",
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
    "replicate": "abm.api.replications",
    "report": "abm.api.runs",
    "run": "abm.api.runs",
    "open_run": "abm.api.runs",
    "solve": "abm.api.equilibria",
    "sweep": "abm.api.sweeps",
    "Panel": "abm.scenario.schema",
    "Rollout": "abm.scenario.schema",
    "Scenario": "abm.scenario.schema",
    "Step": "abm.scenario.schema",
    "AbmError": "abm.engine.errors",
    "ConvergenceError": "abm.engine.errors",
    "InputError": "abm.engine.errors",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("labor-abm")
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__


class _CallablePackage(ModuleType):
    """`models` names a command and a subpackage, so that package can be called."""

    @property
    def __wrapped__(self) -> Any:
        return __getattr__(self.__name__.removeprefix("abm."))

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        if name in _HOMES and isinstance(value, ModuleType):
            value.__class__ = _CallablePackage
        super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
