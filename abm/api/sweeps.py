"""`abm.sweep`: the study, and its table and page."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from abm.api.publish import published
from abm.engine.contract import Model
from abm.studies.sweep import SweepResult, sweep_model


def sweep(
    model: str | Path | Model[Any],
    vary: Mapping[str, str | Sequence[object]],
    settings: Mapping[str, object] | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> SweepResult:
    """Solve a model over a grid, such as `{"minimum_wage": "0:20:0.5"}` or lists of values.

    With `out`, the table goes to `sweep.csv` there, and its page to `report.html`.
    """
    if out is None:
        return sweep_model(model, vary, settings, threads, scheduler)
    from abm.pages.sweep import sweep_page

    work = partial(sweep_model, model, vary, settings, threads, scheduler)
    return published(work, sweep_page, "sweep", out, overwrite)
