"""`abm.solve`: the stationary equilibrium."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abm.engine.contract import Model
from abm.studies import solve as study
from abm.studies.solve import SolveResult


def solve(
    model: str | Path | Model[Any], settings: Mapping[str, object] | None = None
) -> SolveResult:
    """Return a model's stationary equilibrium, with `settings` in place of its defaults."""
    return study.solve(model, settings)
