"""`abm.check`: agents against the equilibrium."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abm.engine.contract import Model
from abm.engine.population import Beliefs, Start
from abm.studies import check as study
from abm.studies.check import CheckResult


def check(
    model: str | Path | Model[Any],
    settings: Mapping[str, object] | None = None,
    *,
    workers: int = 1_000_000,
    seed: int = 1,
    start: Start = "equilibrium",
    beliefs: Beliefs = "rational",
    threads: int | None = None,
    scheduler: str | None = None,
) -> CheckResult:
    """Simulate independent economies of `workers` agents and test them against the equilibrium."""
    return study.check(
        model,
        settings,
        workers=workers,
        seed=seed,
        start=start,
        beliefs=beliefs,
        threads=threads,
        scheduler=scheduler,
    )
