"""`abm solve`: the analytic stationary equilibrium."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from abm.engine.contract import About, Model
from abm.engine.statistics import Statistics, measure_of
from abm.models import load_model
from abm.results import Result, plain, settings_text
from abm.results.wording import unit_text


@dataclass(frozen=True, repr=False)
class SolveResult(Result):
    """The statistics of a stationary equilibrium."""

    model: str
    settings: Mapping[str, object]
    about: About
    statistics: Statistics
    notes: tuple[str, ...]

    @property
    def table(self) -> pl.DataFrame:
        """`statistic`, `value`, `unit`."""
        rows = [
            (name, value, unit_text(measure_of(name, self.about.measures), self.about))
            for name, value in self.statistics.items()
        ]
        schema = {"statistic": pl.String, "value": pl.Float64, "unit": pl.String}
        return pl.DataFrame(rows, schema, orient="row")

    def heading(self) -> str:
        return f"{self.model}, {settings_text(self.settings)}: {self.about.population}"

    def remarks(self) -> Sequence[str]:
        return self.notes

    def to_json(self) -> dict[str, Any]:
        return plain(
            {
                "model": self.model,
                "settings": self.settings,
                "currency": self.about.currency,
                "price_year": self.about.price_year,
                "population": self.about.population,
                "statistics": self.statistics,
                "notes": self.notes,
            }
        )


def solve(
    model: str | Path | Model[Any], settings: Mapping[str, object] | None = None
) -> SolveResult:
    """Return a model's stationary equilibrium, with `settings` in place of its defaults."""
    model = load_model(model)
    params = model.params(settings)
    equilibrium, about = model.solve(params), model.describe(params)
    notes = (*about.limits, *equilibrium.notes)
    return SolveResult(model.name, params.given, about, equilibrium.statistics, notes)
