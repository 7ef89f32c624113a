"""`abm.sweep`: the study, and its table and page."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from abm.api.publish import published
from abm.engine.contract import Model
from abm.models import model_names
from abm.scenario.reader import Source, read_scenario, shipped_scenarios
from abm.scenario.schema import Scenario
from abm.studies.rollout_sweep import RolloutSweepResult, sweep_scenario
from abm.studies.sweep import SweepResult, sweep_model


def sweep(
    model: str | Path | Model[Any] | Scenario,
    vary: Mapping[str, str | Sequence[object]],
    settings: Mapping[str, object] | None = None,
    *,
    long_run: bool = False,
    calibration: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> SweepResult | RolloutSweepResult:
    """Solve a model's long run, or a scenario's whole paths, at every point of a grid of settings.

    Parameters
    ----------
    model
        A name from `abm.models()`, the path of a .py file, or a model, for the long run. A shipped
        population's name gives the long run of its people. A scenario gives the analytic paths of
        its rollouts, with the settings varied in both arms.
    vary
        For each setting, "FIRST:LAST:STEP", "a,b,c" or a list of values.
    settings
        Values in place of the defaults, or of the calibration's.
    long_run
        For a scenario: the long run of its people and markets as its baseline starts, in place of
        its paths. That is also what a scenario without steps gives, or varying `minimum_wage`.
    calibration
        The folder of a calibration of this model. It gives the settings, money and population.
    out, overwrite
        A folder for `sweep.csv` and `report.html`, and whether to replace earlier results there.
    threads, scheduler
        Threads on this machine, and the address of a Dask cluster to work on.

    Returns
    -------
    SweepResult or RolloutSweepResult
        `table` with a row for each point. A model's has the `optima` of its objectives. A
        scenario's has a row for each rollout too, and the analytic `paths`.

    Examples
    --------
    >>> optima = abm.sweep("flinn_mabli", {"minimum_wage": "5:12:1"}).optima
    """
    work: Callable[[], Any]
    source = None if long_run or "minimum_wage" in vary else _with_a_reform(model)
    if source:
        source = source.changed(
            calibration=calibration and Path(calibration).expanduser().absolute()
        )
        work = partial(sweep_scenario, source, vary, settings, threads, scheduler)
    else:
        work = partial(sweep_model, model, vary, settings, threads, scheduler, calibration)
    if out is None:
        return work()
    from abm.pages.rollout_sweep import rollout_sweep_page
    from abm.pages.sweep import sweep_page

    page: Callable[[Any], str] = rollout_sweep_page if source else sweep_page
    return published(work, page, "sweep", out, overwrite)


def _with_a_reform(given: str | Path | Model[Any] | Scenario) -> Source | None:
    if isinstance(given, Model):
        return None
    name = str(given)
    is_shipped = name in shipped_scenarios() and name not in model_names()
    is_scenario = isinstance(given, Scenario) or is_shipped or name.lower().endswith(".toml")
    if not is_scenario:
        return None
    source = read_scenario(given)
    scenario = source.scenario
    return source if scenario.steps or scenario.schedule or scenario.rollouts else None
