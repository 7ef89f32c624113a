"""`abm check`: agents against the stationary equilibrium."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from abm.engine.contract import About, Model, Plan
from abm.engine.draws import Luck
from abm.engine.params import Params
from abm.engine.population import Beliefs, Population, Start
from abm.engine.statistics import Statistics
from abm.engine.threads import use_threads
from abm.engine.timeline import Timeline
from abm.execution.admission import admit
from abm.execution.executor import connect
from abm.execution.tracks import as_array, follow, mean_of_known
from abm.models import load_model
from abm.results import Result, plain, settings_text
from abm.results.wording import money_name
from abm.scenario.calibrated import Calibrated
from abm.studies.check.agreement import ECONOMIES, FALSE_ALARM_RATE, judge

_MOST_WORKERS_SIDE_BY_SIDE = 1_000_000


@dataclass(frozen=True, repr=False)
class CheckResult(Result):
    """Each statistic of the agents beside the analytic one."""

    model: str
    settings: Mapping[str, object]
    workers: int
    economies: int
    periods: int
    comparisons: pl.DataFrame
    notes: tuple[str, ...]
    about: About
    label: str
    """The settings, or their calibration, in words."""

    @property
    def table(self) -> pl.DataFrame:
        """`statistic`, `analytic`, `simulated`, `standard_error`, `tolerance`, `passed`."""
        return self.comparisons

    @property
    def failures(self) -> list[str]:
        """The statistics that differ by more than noise, the worst first."""
        excess = (pl.col("simulated") - pl.col("analytic")).abs() / pl.col("tolerance")
        failed = self.table.filter(~pl.col("passed")).sort(excess, descending=True)
        return failed["statistic"].to_list()

    @property
    def passed(self) -> bool:
        return self.table["passed"].count() > 0 and not self.failures

    def heading(self) -> str:
        return (
            f"{self.model}, {self.label}: {self.economies} economies of "
            f"{self.workers:,} workers over {self.periods} periods, in {money_name(self.about)}"
        )

    def remarks(self) -> Sequence[str]:
        tested = self.table["passed"].count()
        rate = f"at an overall false-alarm rate of {FALSE_ALARM_RATE:.1%}"
        if self.passed:
            return [*self.notes, f"PASSED: all {tested} statistics agree within noise, {rate}."]
        worst = ", ".join(self.failures[:5]) or "none could be compared"
        return [*self.notes, f"FAILED: {len(self.failures)} of {tested} differ, {rate}: {worst}."]

    def to_json(self) -> dict[str, Any]:
        rows = {row.pop("statistic"): row for row in self.table.to_dicts()}
        return plain(
            {
                "model": self.model,
                "settings": self.settings,
                "currency": self.about.currency,
                "price_year": self.about.price_year,
                "passed": self.passed,
                "false_alarm_rate": FALSE_ALARM_RATE,
                "workers": self.workers,
                "economies": self.economies,
                "periods": self.periods,
                "failures": self.failures,
                "statistics": rows,
                "notes": self.notes,
            }
        )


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
    calibration: str | Path | None = None,
) -> CheckResult:
    """Simulate independent economies of `workers` agents and test them against the equilibrium."""
    model = load_model(model)
    case = Calibrated.of(model, settings, calibration)
    params = case.params
    populations = [Population(workers, Luck(seed, at), start, beliefs) for at in range(ECONOMIES)]
    warnings = admit(model, populations[0])
    design = model.check_design(params, start, beliefs)
    with use_threads(threads), connect(scheduler) as executor:
        plan = model.plan(Timeline.of(params, design.settling_periods + design.periods))
        paths = executor.map(
            partial(_settled_path, model, plan, design.settling_periods),
            populations,
            "Simulating economies",
            side_by_side=workers <= _MOST_WORKERS_SIDE_BY_SIDE,
        )
        result = compare_with_equilibrium(model, params, plan, paths, workers, warnings)
        notes = (*case.warnings(), *result.notes)
    return replace(result, notes=notes, about=case.about(), label=case.label)


def compare_with_equilibrium(
    model: Model[Any],
    params: Params,
    plan: Plan,
    paths: Sequence[Sequence[Statistics]],
    workers: int,
    warnings: Sequence[str] = (),
) -> CheckResult:
    """Return the verdict on the settled `paths` of independent economies under a constant plan."""
    equilibrium = model.solve(params)
    expected = plan.statistics[0] | equilibrium.statistics
    names = [name for name in paths[0][0] if name in plan.statistics[0]]
    analytic = as_array([expected], names)[0]
    means = np.array([mean_of_known(as_array(path, names), axis=0) for path in paths])
    simulated = mean_of_known(means, axis=0)
    verdict = judge(simulated - analytic, analytic, means, workers, len(paths) ** -0.5)
    comparisons = pl.DataFrame(
        {
            "statistic": names,
            "analytic": analytic,
            "simulated": simulated,
            "standard_error": verdict.standard_error,
            "tolerance": verdict.tolerance,
        }
    ).fill_nan(None)
    passed = pl.when(pl.Series(verdict.tested)).then(pl.Series(~verdict.failed))
    return CheckResult(
        model.name,
        params.given,
        workers,
        len(paths),
        len(paths[0]),
        comparisons.with_columns(passed=passed),
        (*model.describe(params).limits, *equilibrium.notes, *warnings),
        model.describe(params),
        settings_text(params.given),
    )


def _settled_path(
    model: Model[Any], plan: Plan, settling_periods: int, population: Population
) -> list[Statistics]:
    return follow(model, plan, population).path[settling_periods:]
