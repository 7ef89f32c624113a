"""`abm.sweep`: the study, and its table and page."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from abm.api.publish import published
from abm.engine.contract import Model
from abm.scenario.schema import Scenario
from abm.studies.sweep import SweepResult, sweep_model


def sweep(
    model: str | Path | Model[Any] | Scenario,
    vary: Mapping[str, str | Sequence[object]],
    settings: Mapping[str, object] | None = None,
    *,
    calibration: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> SweepResult:
    """Solve a model at every point of a grid of settings.

    Parameters
    ----------
    model
        A name from `abm.models()`, the path of a .py file, or a model. A scenario or a shipped
        population's name gives its people and markets, as its baseline starts.
    vary
        For each setting, "FIRST:LAST:STEP", "a,b,c" or a list of values.
    settings
        Values in place of the defaults, or of the calibration's.
    calibration
        The folder of a calibration of this model. It gives the settings, money and population.
    out, overwrite
        A folder for `sweep.csv` and `report.html`, and whether to replace earlier results there.
    threads, scheduler
        Threads on this machine, and the address of a Dask cluster to work on.

    Returns
    -------
    SweepResult
        `table` with a row for each point, and the `optima` of the model's objectives.

    Examples
    --------
    >>> optima = abm.sweep("flinn_mabli", {"minimum_wage": "5:12:1"}).optima
    """
    work = partial(sweep_model, model, vary, settings, threads, scheduler, calibration)
    if out is None:
        return work()
    from abm.pages.sweep import sweep_page

    return published(work, sweep_page, "sweep", out, overwrite)
