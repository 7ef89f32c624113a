"""What stored agents carry of their records, and the other members of their households.

This is all of a user's records that reaches a run's store: no wage, no weight, no adult's age.
"""

from dataclasses import dataclass

import polars as pl

from abm.engine.arrays import Integers
from abm.engine.tables import Column
from abm.populations.records import RECORD_COLUMNS, Records

CARRIED_COLUMNS = {
    "record_id": RECORD_COLUMNS["record_id"],
    "partner_id": Column(pl.Int64, "The partner's person_id"),
    "age_years": Column(pl.Float64, "A child's age in the data, in whole years"),
    "rent_monthly": RECORD_COLUMNS["rent_monthly"],
    "own_other_income_monthly": Column(pl.Float64, "Other income in the data"),
    "household_disposable_monthly": Column(pl.Float64, "The household's disposable income"),
}

_SIZES = ("household_adults", "household_children_under_14", "household_children_from_14")
_OLDEST_CHILD_YEARS = 24
_NO_PAY = ("earnings_monthly", "tax_monthly", "transfers_monthly", "hours_weekly")


@dataclass(frozen=True, eq=False)
class Carried:
    """Columns for the `agents`, in their order, and rows for the other `members`."""

    agents: pl.DataFrame
    members: pl.DataFrame

    @classmethod
    def of(
        cls,
        records: Records,
        agents: pl.DataFrame,
        rows: Integers,
        households: Integers,
        money_factor: float,
    ) -> "Carried":
        """Take the `agents`' own columns, their `rows` in the labour force and drawn households."""
        persons = records.persons
        own = records.labour_force[rows].select(
            "record_id", home="household_id", drawn=households, person_id=agents["person_id"]
        )
        homes = own.group_by("drawn", "home").agg(pl.col("person_id").min().alias("first_id"))
        everyone = (
            homes.join(persons, left_on="home", right_on="household_id")
            .join(own.drop("home").with_row_index(), on=["drawn", "record_id"], how="left")
            .sort("index", "drawn", "record_id", nulls_last=True)
        )
        is_agent = pl.col("index").is_not_null()
        new_id = pl.col("person_id").max() + (~is_agent).cum_sum()
        everyone = everyone.with_columns(pl.col("person_id").fill_null(new_id))
        partners = everyone.select("drawn", partner_id="record_id", partner="person_id")
        everyone = everyone.join(
            partners, on=["drawn", "partner_id"], how="left", maintain_order="left"
        )
        is_child = ~pl.col("modelled") & (pl.col("age_years") < _OLDEST_CHILD_YEARS + 1)
        kept = [name for name in records.kept if name not in ("sex", "job_type")]
        table = everyone.select(
            "person_id",
            "record_id",
            *(_labels(persons[name]) for name in kept),
            *_SIZES,
            pl.when(~is_agent).then(pl.col("status", "sex")),
            household_id="first_id",
            partner_id="partner",
            age_years=pl.when(is_child).then(pl.col("age_years").floor()),
            rent_monthly=pl.col("rent_monthly") * money_factor,
            own_other_income_monthly=pl.col("other_income_monthly") * money_factor,
        )
        table = table.select(at for at in table if at.count() or at.name in kept)
        return cls(table[: own.height].drop("status", "sex", strict=False), table[own.height :])

    def added_to(self, persons: pl.DataFrame, which: Integers) -> pl.DataFrame:
        """Return the person table of the agents at `which`, with their records and households."""
        own = self.agents[which]
        persons = persons.drop("worker_type", strict=False).with_columns(
            column.fill_null(persons[column.name]) if column.name in _SIZES else column
            for column in own
        )
        if self.members.height:
            persons = pl.concat([persons, self._members_of(persons)], how="diagonal")
        has_more = {"partner_id", "own_other_income_monthly"} & set(own.columns)
        if has_more and persons["disposable_monthly"].count():
            persons = persons.with_columns(household_disposable_monthly=_household_income(persons))
        return persons

    def _members_of(self, agents: pl.DataFrame) -> pl.DataFrame:
        shared = [at for at in ("arm", "period", "date", "market", *_SIZES) if at in agents.columns]
        homes = agents.group_by("household_id", maintain_order=True).agg(
            pl.col(*shared, "minimum_wage").first(), pl.col("weight").mean()
        )
        members = self.members.drop(_SIZES, strict=False).join(
            homes, on="household_id", maintain_order="left"
        )
        income = _own_income(members)
        pay = dict.fromkeys(_NO_PAY, pl.lit(0.0))
        pay |= {"other_income_monthly": income, "disposable_monthly": income}
        members = members.with_columns(
            modelled=False, **{name: at for name, at in pay.items() if agents[name].count()}
        )
        return members.select(
            column.cast(agents.schema[column.name], strict=False)
            for column in members
            if column.name in agents.columns or column.name == "age_years"
        )


def _household_income(persons: pl.DataFrame) -> pl.Expr:
    """Return the household's income, with real incomes in place of the model's stand-in.

    A model's `other_income_monthly` stands for a partner's pay, which may now have its own row.
    """
    stand_in = pl.col("other_income_monthly").fill_null(0.0)
    is_known = pl.lit("own_other_income_monthly" in persons.columns)
    if "partner_id" in persons.columns:
        agents = persons.filter("modelled")["person_id"].implode()
        partner = pl.col("partner_id")
        is_known = partner.is_in(agents).fill_null(False) | (is_known & partner.is_not_null())
    else:
        is_known = pl.lit(False)
    mend = pl.col("modelled") * (_own_income(persons) - is_known * stand_in)
    return (pl.col("disposable_monthly") + mend).sum().over("household_id")


def _own_income(persons: pl.DataFrame) -> pl.Expr:
    name = "own_other_income_monthly"
    return pl.col(name).fill_null(0.0) if name in persons.columns else pl.lit(0.0)


def _labels(column: pl.Series) -> pl.Expr:
    return pl.col(column.name).cast(pl.Enum(column.drop_nulls().unique().sort()))
