"""The moments that a model is fitted to, how sure they are, and how their misses are weighted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.errors import InputError

Weights: TypeAlias = Literal["automatic", "relative", "equal", "diagonal", "optimal"]

_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Targets:
    """Named values, with their sampling covariance where it is known.

    A target without a standard error has NaN on the diagonal of `covariance`. `weight` multiplies
    a target's squared miss, and `scale` replaces the number by which its miss is divided.
    """

    names: tuple[str, ...]
    values: Floats
    covariance: Floats | None = None
    weight: Mapping[str, float] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, values: Mapping[str, float], standard_errors: Mapping[str, float] | None = None
    ) -> "Targets":
        """Return targets whose errors, if any are given, are independent."""
        errors = np.array([(standard_errors or {}).get(name, np.nan) for name in values])
        covariance = np.diag(errors**2) if standard_errors else None
        return cls(tuple(values), np.array(list(values.values()), dtype=np.float64), covariance)

    @classmethod
    def bootstrapped(cls, names: Sequence[str], values: Floats, draws: Floats) -> "Targets":
        """Return targets with the covariance of `draws`, which has a row for each resample."""
        return cls(tuple(names), values, np.atleast_2d(np.cov(draws, rowvar=False)))

    @property
    def standard_errors(self) -> Floats:
        """Each target's standard error, or NaN."""
        if self.covariance is None:
            return np.full(len(self.names), np.nan)
        return np.sqrt(np.diag(self.covariance))

    @property
    def without_error(self) -> list[str]:
        """The names of the targets that have no standard error."""
        return [self.names[index] for index in np.flatnonzero(np.isnan(self.standard_errors))]

    def by_name(self) -> dict[str, float]:
        """Return the values by name."""
        return dict(zip(self.names, self.values.tolist(), strict=True))

    def with_values(self, values: Floats) -> "Targets":
        """Return the same targets, weighted alike, with other values such as a resample's."""
        return replace(self, values=np.asarray(values, dtype=np.float64))

    def select(self, names: Sequence[str]) -> "Targets":
        """Return the targets called `names`, in that order."""
        at = [self.names.index(name) for name in names]
        covariance = None if self.covariance is None else self.covariance[np.ix_(at, at)]
        return replace(self, names=tuple(names), values=self.values[at], covariance=covariance)

    def joined(self, other: "Targets") -> "Targets":
        """Return these targets and those of `other` with new names, taken as independent."""
        added = other.select([name for name in other.names if name not in self.names])
        count = len(self.names)
        covariance = np.zeros((count + len(added.names),) * 2)
        for part, at in ((self, slice(count)), (added, slice(count, None))):
            known = part.covariance is not None
            covariance[at, at] = part.covariance if known else np.diag(part.standard_errors)
        return Targets(
            self.names + added.names,
            np.concatenate([self.values, added.values]),
            covariance,
            {**other.weight, **self.weight},
            {**other.scale, **self.scale},
            self.notes + other.notes,
        )

    def whitener(self, weights: Weights) -> Floats:
        """Return the matrix A for which the distance is |A·(model − targets)|², so W = A'A."""
        if weights == "automatic":
            weights = "relative" if self.without_error else "diagonal"
        if weights in ("diagonal", "optimal") and self.without_error:
            raise InputError(
                f'weights = "{weights}" needs a standard error for every target, and '
                f'{self.without_error[0]} has none. Give one, or use weights = "relative".'
            )
        if weights == "relative":
            usual = np.where(self.values == 0, 1.0, np.abs(self.values))
        else:
            usual = np.ones(len(self.names)) if weights == "equal" else self.standard_errors
        scales = np.array([self.scale.get(*pair) for pair in zip(self.names, usual, strict=True)])
        if (certain := scales <= 1e-12 * np.abs(self.values)).any():
            raise InputError(
                f"The target {self.names[certain.argmax()]} has a standard error of 0, so it would "
                "get an infinite weight. Leave it out, or give it a scale."
            )
        diagonal = np.sqrt([self.weight.get(name, 1.0) for name in self.names]) / scales
        if weights != "optimal" or self.covariance is None:
            return np.diag(diagonal)
        errors = np.where(self.standard_errors > 0, self.standard_errors, 1.0)
        correlation = self.covariance / np.outer(errors, errors)
        np.fill_diagonal(correlation, 1.0)
        return inverse_root(correlation) * diagonal


def inverse_root(correlation: Floats) -> Floats:
    """Return A with A'A the pseudo-inverse. Shares that add up to one lose their spare row."""
    sizes, directions = np.linalg.eigh(correlation)
    kept = sizes > _SINGULAR * sizes.max()
    return (directions[:, kept] / np.sqrt(sizes[kept])).T
