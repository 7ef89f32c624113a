"""The likelihood of time series that are a model's path plus normal errors."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from abm.engine.arrays import Floats
from abm.engine.errors import InputError
from abm.engine.params import Params
from abm.estimation.criterion import Inference, Reached, Steps
from abm.estimation.moments import Moments
from abm.estimation.space import Space
from abm.estimation.targets import Targets


class NormalSeries(Moments):
    """Maximum likelihood for `observed` = `path(params)` + errors, independent between periods.

    Both have a row for each period and a column for each of `names`. NaN in `observed` leaves a
    cell out. With the errors' `covariance` given, the likelihood is a least-squares problem, so
    the search takes Gauss-Newton steps and the covariance is the inverse Fisher information.
    """

    def __init__(
        self,
        names: Sequence[str],
        observed: Floats,
        covariance: Floats,
        path: Callable[[Params], Floats],
    ) -> None:
        self._path = path
        self._seen = np.isfinite(observed)
        self._periods, columns = np.nonzero(self._seen)
        self._series = [names[column] for column in columns.tolist()]
        same_period = self._periods[:, None] == self._periods
        errors = np.where(same_period, covariance[np.ix_(columns, columns)], 0.0)
        sign, log_determinant = np.linalg.slogdet(errors)
        if sign <= 0:
            raise InputError(
                "The covariance of the series' errors is singular. Give more periods, or leave "
                "out a series that is constant or follows from the others."
            )
        self._constant = -(log_determinant + len(errors) * np.log(2 * np.pi)) / 2
        cells = zip(self._series, self._periods, strict=True)
        labels = tuple(f"{name}[{period}]" for name, period in cells)
        super().__init__(Targets(labels, observed[self._seen], errors), self._cells, "optimal")

    def infer(self, space: Space, ends: Sequence[Reached], step: float) -> Steps[Inference]:
        found = yield from super().infer(space, ends, step)
        log_likelihood = float(self._constant - ends[0].objective / 2)
        # The χ² test is left out: a covariance fitted on few periods would make it reject.
        return replace(found, figures={"log_likelihood": log_likelihood})

    def fit_table(self, answer: Floats) -> pl.DataFrame:
        table = super().fit_table(answer)
        return table.with_columns(series=pl.Series(self._series), period=self._periods)

    def _cells(self, params: Params) -> Floats:
        return self._path(params)[self._seen]
