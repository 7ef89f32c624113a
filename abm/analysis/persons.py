"""The named statistics of a person table: of agents, of a survey or of a solver's masses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from abm.analysis import weighted
from abm.analysis.distributions import (
    INCOME_STATISTICS,
    LOW_PAY_LINE,
    WAGE_STATISTICS,
    income_statistics,
    wage_statistics,
)
from abm.analysis.flows import with_next_period
from abm.analysis.groups import Group, groups_of
from abm.analysis.households import POVERTY_LINE, with_equivalised_income
from abm.analysis.means import GENDER_GAPS, MEANS, PER_HEAD, WAGE, mean_named
from abm.engine.arrays import Array, Floats, Integers
from abm.engine.contract import WageDistribution
from abm.engine.errors import InputError, unknown
from abm.engine.statistics import Statistics
from abm.engine.tables import PERSON_COLUMNS, conform

STATISTICS = (*MEANS, *PER_HEAD, *WAGE_STATISTICS, *GENDER_GAPS, *INCOME_STATISTICS)
"""The default names. `wage_p5`, `share_below_8_50` and their like come on request."""

_PERCENTILE = re.compile(r"wage_p([1-9]\d?)")


def person_statistics(
    persons: pl.DataFrame, *, by: str | Sequence[str] | None = None, names: Sequence[str] = ()
) -> Statistics:
    """Return the statistics that the table's columns allow, for everyone and for groups of `by`.

    Any column may be absent. With `names`, such as `mean_wage.women`, return just those (a name
    without a suffix brings its groups along); one that the table cannot give is None.
    """
    return Sample(persons, by=by, names=names).statistics()


def wage_rows(wages: WageDistribution, minimum_wage: float | None = None) -> pl.DataFrame:
    """Return an analytic wage distribution as a person table of weighted rows."""
    rows = pl.DataFrame({"wage_hourly": wages.wage_hourly, "weight": np.maximum(wages.mass, 0.0)})
    return rows.with_columns(minimum_wage=pl.lit(minimum_wage, pl.Float64))


def prepared(persons: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that count, with every standard column and with household income."""
    if "equivalised_income" in persons.columns and "next_status" in persons.columns:
        return persons
    absent = [name for name in ("sex", "job_type") if name not in persons.columns]
    persons = conform(persons, PERSON_COLUMNS).with_columns(
        pl.col("weight").fill_null(0.0 if "weight" in persons.columns else 1.0),
        pl.col("modelled").fill_null(True),
        *(pl.lit(None, pl.String).alias(name) for name in absent),
    )
    if persons["arm"].n_unique() > 1:
        raise InputError("The table holds more than one arm. Keep the rows of one.")
    if not (persons["weight"].is_finite() & (persons["weight"] >= 0)).all():
        raise InputError("Weights must be finite and not negative.")
    return with_next_period(with_equivalised_income(persons)).filter(pl.col("weight") > 0)


class Sample:
    """A person table made ready, so that its statistics under other weights come cheaply.

    Lines of low pay and poverty are those of everyone, also for a group.
    """

    def __init__(
        self,
        persons: pl.DataFrame,
        *,
        by: str | Sequence[str] | None = None,
        names: Sequence[str] = (),
        groups: Sequence[Group] = (),
    ) -> None:
        self.persons = prepared(persons)
        self.groups = list(groups) or groups_of(self.persons, by)
        self._names = tuple(names)
        self._stems = list(dict.fromkeys(name.partition(".")[0] for name in names or STATISTICS))
        for stem in self._stems:
            if (
                stem not in STATISTICS
                and mean_named(stem) is None
                and not _PERCENTILE.fullmatch(stem)
            ):
                raise unknown("statistic of microdata", stem, STATISTICS)
        suffixes = [group.suffix[1:] for group in self.groups]
        for name in names:
            if (suffix := name.partition(".")[2]) not in suffixes:
                groups_there = ", ".join(suffixes[1:16]) or "none"
                raise InputError(
                    f"{name} names the group {suffix!r}, and the data's groups are: "
                    f"{groups_there}. Group the data by the column that has it."
                )
        self._percentiles = [int(m[1]) for m in map(_PERCENTILE.fullmatch, self._stems) if m]

        needed = self._stems + [GENDER_GAPS[stem] for stem in self._stems if stem in GENDER_GAPS]
        needed += [PER_HEAD[stem] for stem in needed if stem in PER_HEAD] + ["employment_rate"]
        means = {stem: value for stem in needed if (value := mean_named(stem)) is not None}
        values = self.persons.select(
            **{stem: value.cast(pl.Float64) for stem, value in means.items()},
            wage=WAGE,
            income="equivalised_income",
            women=pl.col("sex").cast(pl.String).eq_missing("women"),
            men=pl.col("sex").cast(pl.String).eq_missing("men"),
        )
        self._weights = self.persons["weight"].to_numpy()
        self._parts = [
            _Part.of(values, list(means), self.persons.select(group.member()).to_series())
            for group in self.groups
        ]
        self._known = set(self._of_part(self._parts[0], self._weights, *self.lines()))

    def statistics(self, factors: Array | None = None) -> Statistics:
        """Return the statistics, with the weight of each row of `persons` times its factor."""
        weights = self._weights if factors is None else self._weights * factors
        lines = self.lines(weights)
        found: Statistics = {}
        for group, part in zip(self.groups, self._parts, strict=True):
            own = self._of_part(part, weights, *lines)
            for stem in self._stems:
                if stem in self._known and not (stem in GENDER_GAPS and "sex" in group.labels):
                    found[stem + group.suffix] = own.get(stem)
        if not self._names:
            return found
        plain = {name for name in self._names if "." not in name}
        of_groups = {name: at for name, at in found.items() if name.partition(".")[0] in plain}
        return {name: found.get(name) for name in self._names} | of_groups

    def lines(self, weights: Floats | None = None) -> tuple[float, float]:
        """Return the lines of low pay and of poverty; 0 without wages or incomes."""
        weights = self._weights if weights is None else weights
        everyone = self._parts[0]
        return (
            LOW_PAY_LINE * everyone.wages.median(weights),
            POVERTY_LINE * everyone.incomes.median(weights),
        )

    def poverty(self, line: float) -> Statistics:
        """Return each group's income statistics against a poverty line from elsewhere."""
        found: Statistics = {}
        for group, part in zip(self.groups, self._parts, strict=True):
            if part.incomes.rows.size:
                own = income_statistics(part.incomes.values, self._weights[part.incomes.rows], line)
                found |= {stem + group.suffix: value for stem, value in own.items()}
        return found

    def _of_part(
        self, part: "_Part", weights: Floats, low_pay_line: float, poverty_line: float
    ) -> Statistics:
        own = weights[part.rows]
        found = part.means_under(own)
        if part.women.any() and part.men.any():
            women, men = part.means_under(own * part.women), part.means_under(own * part.men)
            for gap, stem in GENDER_GAPS.items():
                if (hers := women.get(stem)) is not None and (his := men.get(stem)):
                    found[gap] = 1 - hers / his
        if (of_wages := weights[part.wages.rows]).any():
            found |= wage_statistics(part.wages.values, of_wages, low_pay_line, self._percentiles)
        if (of_incomes := weights[part.incomes.rows]).any():
            found |= income_statistics(part.incomes.values, of_incomes, poverty_line)
        return found


@dataclass(frozen=True)
class _Sorted:
    """The known values of a column in rising order, and the rows that they come from."""

    values: Floats
    rows: Integers

    @classmethod
    def of(cls, values: pl.Series, rows: Integers) -> "_Sorted":
        array = values.to_numpy()
        known = np.flatnonzero(~np.isnan(array))
        order = known[np.argsort(array[known])]
        return cls(array[order], rows[order])

    def median(self, weights: Floats) -> float:
        own = weights[self.rows]
        return weighted.quantile(self.values, own, 0.5) if own.any() else 0.0


@dataclass(frozen=True)
class _Part:
    """One group's rows. Each mean has its values (0 outside its base), and its base."""

    rows: Integers
    means: dict[str, tuple[Floats, Array]]
    wages: _Sorted
    incomes: _Sorted
    women: Array
    men: Array

    @classmethod
    def of(cls, values: pl.DataFrame, means: Sequence[str], member: pl.Series) -> "_Part":
        own, rows = values.filter(member), np.flatnonzero(member.to_numpy())
        return cls(
            rows,
            {
                stem: (own[stem].fill_null(0.0).to_numpy(), own[stem].is_not_null().to_numpy())
                for stem in means
                if own[stem].count()
            },
            _Sorted.of(own["wage"], rows),
            _Sorted.of(own["income"], rows),
            own["women"].to_numpy(),
            own["men"].to_numpy(),
        )

    def means_under(self, weights: Floats) -> Statistics:
        found = {
            stem: weighted.total(values, weights) / total
            for stem, (values, base) in self.means.items()
            if (total := weighted.total(base, weights)) > 0
        }
        for stem, of_employed in PER_HEAD.items():
            if of_employed in found and "employment_rate" in found:
                found[stem] = found[of_employed] * found["employment_rate"]
        return {**found}
