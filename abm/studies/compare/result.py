"""The answers of several models to one reform, as tables, words and JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from abm.engine.contract import About
from abm.results import Result, plain
from abm.results.wording import money_name

OUTCOMES = {
    "employment": "Employment",
    "wage": "Mean hourly wage",
    "hours": "Hours per job",
    "total_hours": "Total hours",
    "output": "Output",
}


@dataclass(frozen=True)
class ModelAnswer:
    """One model's percentage changes: in the long run, and by date on its analytic path."""

    label: str
    model: str
    about: About
    outside_range: str
    floors_hourly: tuple[float, float]
    long_run: Mapping[str, float | None]
    path: Mapping[date, Mapping[str, float | None]]


@dataclass(frozen=True, repr=False)
class ComparisonResult(Result):
    """The models' answers to one reform. `left_out` says why any model has none."""

    title: str
    kaitz_indices: tuple[float, float]
    answers: tuple[ModelAnswer, ...]
    left_out: Mapping[str, str]
    notes: tuple[str, ...]
    page: Path | None = None

    @property
    def table(self) -> pl.DataFrame:
        """One row for each answer, with its long-run changes as `OUTCOME_percent`."""
        rows = [
            {
                "label": answer.label,
                "model": answer.model,
                "population": answer.about.population,
                "currency": answer.about.currency,
                "price_year": answer.about.price_year,
                "baseline_floor": answer.floors_hourly[0],
                "reform_floor": answer.floors_hourly[1],
                **{f"{name}_percent": value for name, value in answer.long_run.items()},
                "in_range": not answer.outside_range,
            }
            for answer in self.answers
        ]
        return pl.DataFrame(rows, schema_overrides={f"{at}_percent": pl.Float64 for at in OUTCOMES})

    @property
    def ranges(self) -> dict[str, dict[str, float]]:
        """The lowest and highest long-run change of each outcome, over the answers in the range."""
        inside = [answer.long_run for answer in self.answers if not answer.outside_range]
        known = {name: [v for at in inside if (v := at[name]) is not None] for name in OUTCOMES}
        return {name: {"low": min(at), "high": max(at)} for name, at in known.items() if at}

    def heading(self) -> str:
        before, after = self.kaitz_indices
        return f"{self.title}: the long run, from a Kaitz index of {before:.1%} to {after:.1%}"

    def shown(self) -> pl.DataFrame:
        return pl.DataFrame(
            [
                {
                    "Model": answer.label + " (outside the range)" * bool(answer.outside_range),
                    **{
                        f"{OUTCOMES[name]} (%)": None if value is None else f"{value:+z.2f}"
                        for name, value in answer.long_run.items()
                    },
                    "Floor": "{:.2f} to {:.2f}".format(*answer.floors_hourly),
                    "Money": money_name(answer.about),
                    "Population": answer.about.population,
                }
                for answer in self.answers
            ],
            infer_schema_length=None,
        )

    def findings(self) -> list[str]:
        """Return the range of each outcome in words."""
        return [
            f"{OUTCOMES[name]}: {at['low']:+z.1f}%"
            + (f" to {at['high']:+z.1f}%." if at["high"] > at["low"] else ".")
            for name, at in self.ranges.items()
        ]

    def caveats(self) -> list[str]:
        """Return what stands outside the range or is left out, and why."""
        return [
            *(
                f"{at.label} is outside the range: {at.outside_range}"
                for at in self.answers
                if at.outside_range
            ),
            *(f"{label} is left out: {reason}" for label, reason in self.left_out.items()),
            *self.notes,
        ]

    def remarks(self) -> Sequence[str]:
        page = (
            f"Page: {self.page}" if self.page else "--out DIR adds a page with the paths over time."
        )
        return [*self.findings(), "", *self.caveats(), page]

    def to_json(self) -> dict[str, Any]:
        return plain(
            {
                "title": self.title,
                "kaitz_index": dict(zip(("baseline", "reform"), self.kaitz_indices, strict=True)),
                "rows": self.table,
                "ranges": self.ranges,
                "paths": {answer.label: answer.path for answer in self.answers},
                "left_out": self.left_out,
                "notes": self.caveats(),
                "limits": {answer.label: answer.about.limits for answer in self.answers},
            }
        )
