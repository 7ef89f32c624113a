"""The result of `abm calibrate`, which reads nothing but its store."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from abm.files.calibration_store import StoredCalibration
from abm.results import Result, cell_text, plain

_NUMBERS = ("value", "standard_error", "truth", "start", "low", "high")


@dataclass(frozen=True, repr=False)
class CalibrationResult(Result):
    """Estimates with their uncertainty, the fit, and the verdict of the agents' check."""

    stored: StoredCalibration
    folder: Path

    @property
    def estimates(self) -> dict[str, float]:
        return self.stored.estimates

    @property
    def settings(self) -> dict[str, Any]:
        """Every given and estimated setting, as `abm.solve` takes them."""
        return self.stored.settings

    @property
    def summary(self) -> dict[str, Any]:
        """`objective`, `converged`, `figures`, `warnings`, `notes` and the like."""
        return self.stored.content["summary"]

    @property
    def check(self) -> dict[str, Any]:
        """`passed`, the `statistics` at the optimum, and all the `checks` in brief."""
        return self.stored.content["check"]

    @property
    def table(self) -> pl.DataFrame:
        """`parameter`, `value`, `standard_error`, `truth`, `start`, bounds and `remark`."""
        rows = self.stored.content["estimates"]
        schema = {
            "parameter": pl.String,
            **dict.fromkeys(_NUMBERS, pl.Float64),
            "remark": pl.String,
        }
        table = pl.DataFrame([{"parameter": name} | row for name, row in rows.items()], schema)
        return table.with_columns(pl.col("remark").replace("", None))

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """`starts`; `fit` and `sensitivity` where there are moments; and the estimator's own."""
        stored = self.stored.content["tables"]
        return {name: pl.DataFrame(columns, strict=False) for name, columns in stored.items()}

    @property
    def passed(self) -> bool:
        return self.stored.check_passed

    def heading(self) -> str:
        summary = self.summary
        return (
            f"{summary['title']}. {summary['method_title']}: {summary['evaluations']:,} "
            f"evaluations, of which {summary['failed_evaluations']:,} failed"
        )

    def shown(self) -> pl.DataFrame:
        return self.table.select(column for column in self.table if column.count())

    def remarks(self) -> Sequence[str]:
        figures = self.summary["figures"].items()
        return [
            "; ".join(f"{name.replace('_', ' ')} {cell_text(value)}" for name, value in figures),
            *self.summary["notes"],
            *(f"Warning: {text}" for text in self.summary["warnings"]),
            *self.check_sentences(),
            f'The results are in {self.folder}. A scenario takes them with calibration = "DIR".',
        ]

    def check_sentences(self) -> list[str]:
        """Say how the agents' checks went."""
        checks, sentences = self.check["checks"], []
        for one in checks:
            if one["passed"] is None:
                sentences.append(f"No check could be made {one['when']}: {one['failures'][0]}")
            elif not one["passed"]:
                worst = ", ".join(one["failures"][:5]) or "nothing could be compared"
                sentences.append(f"The agents differ from the equilibrium {one['when']}: {worst}.")
        if not self.passed:
            return [*sentences, "FAILED: the agents' check. Do not rely on this calibration."]
        passed = ", ".join(one["when"] for one in checks if one["passed"])
        return [*sentences, f"PASSED: the agents agree with the equilibrium {passed}."]

    def to_json(self) -> dict[str, Any]:
        content = self.stored.content
        kept = {key: content[key] for key in ("model", "estimates", "covariance", "check", "about")}
        more = {"settings": self.settings, "tables": self.tables, "folder": self.folder}
        return plain(kept | self.summary | more)
