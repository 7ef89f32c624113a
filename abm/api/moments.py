"""`abm.moments`: statistics of microdata."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from abm.analysis.bootstrap import DRAWS
from abm.engine.inputs import InputFile
from abm.files.microdata import Codes
from abm.studies import moments as study
from abm.studies.moments import MomentsResult


def moments(
    file: str | Path | InputFile,
    *,
    columns: Mapping[str, str] | None = None,
    codes: Codes | None = None,
    by: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    minimum_wage: float | None = None,
    statistics: Sequence[str] = (),
    draws: int = DRAWS,
    seed: int = 1,
) -> MomentsResult:
    """Return the weighted statistics of microdata in a CSV, Excel, Parquet, Stata or SPSS file.

    `columns` maps the person table's names to the file's, as in `{"wage_hourly": "pay"}`, and
    `codes` says what the file's codes mean, as in `{"sex": {1: "men", 2: "women"}}`. `where` keeps
    the rows with given values. `statistics` names those wanted; by default, all that the columns
    allow. The covariance comes from `draws` bootstrap draws of whole people.
    """
    return study.moments(
        file,
        columns=columns,
        codes=codes,
        by=by,
        where=where,
        minimum_wage=minimum_wage,
        statistics=statistics,
        draws=draws,
        seed=seed,
    )
