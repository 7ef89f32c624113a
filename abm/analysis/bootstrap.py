"""The sampling covariance of a person table's statistics, by a clustered bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from abm.analysis.groups import Group
from abm.analysis.households import numbered
from abm.analysis.persons import Sample
from abm.engine.arrays import Floats
from abm.engine.errors import InputError
from abm.engine.progress import progress
from abm.engine.statistics import Statistics

DRAWS = 200
MOST_DRAWS = 10_000
_LEAST_DEFINED = 0.95


@dataclass(frozen=True)
class SampleMoments:
    """Statistics, and the covariance of those in `names`.

    A statistic that is undefined in over 5% of the draws, as in a tiny group, is not in `names`.
    """

    statistics: Statistics
    names: tuple[str, ...]
    covariance: Floats
    groups: tuple[Group, ...]
    clusters: int

    @property
    def standard_errors(self) -> Statistics:
        known = dict(zip(self.names, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))
        return {name: known.get(name) for name in self.statistics}

    def covariance_of(self, names: Sequence[str]) -> Floats:
        """Return the covariance of `names`, in their order."""
        if lacking := [name for name in names if name not in self.names]:
            raise InputError(
                f"The data give no standard error for {', '.join(lacking)}: a column is absent or "
                "there are too few rows. Leave out that statistic, or add data."
            )
        index = [self.names.index(name) for name in names]
        return self.covariance[np.ix_(index, index)]


def bootstrap_moments(
    persons: pl.DataFrame,
    *,
    by: str | Sequence[str] | None = None,
    names: Sequence[str] = (),
    groups: Sequence[Group] = (),
    draws: int = DRAWS,
    seed: int = 1,
) -> SampleMoments:
    """Return `person_statistics` with their covariance; with no `draws`, without it.

    A draw resamples whole clusters: the column `cluster`, else `person_id`, else single rows.
    The order of the rows does not change the draws. `groups`, with everyone first, replace `by`.
    """
    if not (draws == 0 or 20 <= draws <= MOST_DRAWS):
        raise InputError(f"The bootstrap takes 20 to {MOST_DRAWS:,} draws, or 0; not {draws}.")
    if seed < 0:
        raise InputError(f"The seed must not be negative, and is {seed}.")
    sample = Sample(persons.sort(sorted(persons.columns)), by=by, names=names, groups=groups)
    statistics = sample.statistics()
    cluster = numbered(sample.persons["cluster" if "cluster" in persons.columns else "person_id"])
    count = int(cluster.max(initial=-1)) + 1
    if not draws or count < 2 or not statistics:
        return SampleMoments(statistics, (), np.empty((0, 0)), tuple(sample.groups), count)

    generator = np.random.default_rng(seed)
    values = np.empty((draws, len(statistics)))
    with progress("Bootstrap", draws) as advance:
        for draw in range(draws):
            times = np.bincount(generator.integers(count, size=count), minlength=count)
            values[draw] = np.array(list(sample.statistics(times[cluster]).values()), dtype=float)
            advance(1)

    defined = np.isfinite(values).sum(axis=0)
    kept = (defined >= _LEAST_DEFINED * draws) & [v is not None for v in statistics.values()]
    spread = np.nan_to_num(values[:, kept] - np.nanmean(values[:, kept], axis=0))
    spread /= np.sqrt(defined[kept] - 1)
    covered = tuple(name for name, keep in zip(statistics, kept, strict=True) if keep)
    return SampleMoments(statistics, covered, spread.T @ spread, tuple(sample.groups), count)
