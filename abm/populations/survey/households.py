"""Who lives with whom: partners, children, and the type of family that follows."""

import polars as pl

from abm.analysis.households import numbered
from abm.engine.errors import InputError

ADULT_FROM_YEARS = 18
PARTNERS_WITHIN_YEARS = 17
"""Two adults further apart in age are taken for a parent and a child."""
MOST_MEMBERS = 50

_HOUSE, _AGE, _RECORD = "household_id", pl.col("age_years"), pl.col("record_id")
_CHILDREN = ("household_children_under_14", "household_children_from_14")
_IS_CHILD = (_AGE < ADULT_FROM_YEARS).fill_null(False)


def in_households(persons: pl.DataFrame, file_name: str) -> tuple[pl.DataFrame, list[str]]:
    """Return the households that have someone in the labour force, numbered from 0, and notes."""
    persons = persons.with_columns(household_id=numbered(persons[_HOUSE]))
    size = persons.select(pl.len().over(_HOUSE).max()).item()
    if size > MOST_MEMBERS:
        raise InputError(
            f"{file_name} has a household of {size:,} rows, and the limit is {MOST_MEMBERS}. Check "
            "that household_id tells households apart, and select one date with where."
        )
    notes = []
    if size > 1:
        if not persons["partner_id"].count():
            persons = persons.with_columns(partner_id=_guessed_partner())
            notes.append(
                "The only two adults of a household are taken for partners, unless their ages are "
                f"over {PARTNERS_WITHIN_YEARS} years apart. To say who is, name partner_id."
            )
        persons = _with_members(persons)
    persons = persons.with_columns(family_type=pl.coalesce("family_type", _by_counts()))
    needed = persons.filter(pl.col("modelled").any().over(_HOUSE))
    if others := persons.height - needed.height:
        notes.append(f"Left out, with no household member in the labour force: {others:,} rows.")
    usual_weight = pl.col("weight").filter("modelled").mean().over(_HOUSE)
    needed = needed.with_columns(
        household_id=numbered(needed[_HOUSE]),
        partner_id=pl.when(pl.col("partner_id").is_in(_RECORD.implode())).then("partner_id"),
        family_type=pl.when(pl.col("modelled") | ~_IS_CHILD).then("family_type"),
        status=pl.col("status").fill_null("inactive"),
        weight=pl.when(pl.col("weight") > 0).then("weight").otherwise(usual_weight),
        minimum_wage=pl.col("minimum_wage").fill_null(0.0),
        rent_monthly=pl.col("rent_monthly").max().over(_HOUSE),
    )
    return needed, notes


def _guessed_partner() -> pl.Expr:
    """Return the partner's record, -1 for none, and null among three adults or more."""
    adult = ~_IS_CHILD
    adults = adult.sum().over(_HOUSE)
    gap = (_AGE.filter(adult).max() - _AGE.filter(adult).min()).over(_HOUSE).fill_null(0)
    said_single = (pl.col("family_type") != "couple").filter(adult).any().over(_HOUSE)
    said_couple = (pl.col("family_type") == "couple").filter(adult).any().over(_HOUSE)
    are_two = (adults == 2) & ~said_single & (said_couple | (gap <= PARTNERS_WITHIN_YEARS))
    return (
        pl.when(adult & are_two)
        .then(_RECORD.filter(adult).sum().over(_HOUSE) - _RECORD)
        .when(_IS_CHILD | ((adults <= 2) & (adults >= pl.col("household_adults").fill_null(0))))
        .then(-1)
    )


def _with_members(persons: pl.DataFrame) -> pl.DataFrame:
    """Count each household's rows where the file has no counts, and tell families from them."""
    young = (_AGE < 14).fill_null(False)
    counts = {"household_adults": ~_IS_CHILD, _CHILDREN[0]: young, _CHILDREN[1]: _IS_CHILD & ~young}
    if not persons["age_years"].count():
        counts = {"household_adults": ~_IS_CHILD}
    persons = persons.with_columns(
        pl.coalesce(name, rows.sum().over(_HOUSE)) for name, rows in counts.items()
    )
    partner = pl.col("partner_id")
    # Of several adults without a partner, the oldest is taken for the children's parent.
    is_parent = _has_children() & (_AGE.max().over(_HOUSE) == _AGE).fill_null(True) & ~_IS_CHILD
    by_partner = (
        pl.when(partner >= 0)
        .then(pl.lit("couple"))
        .when((partner < 0) & is_parent)
        .then(pl.lit("single_parent"))
        .when(partner < 0)
        .then(pl.lit("single"))
    )
    return persons.with_columns(family_type=pl.coalesce("family_type", by_partner))


def _by_counts() -> pl.Expr:
    adults = pl.col("household_adults")
    return (
        pl.when(adults == 2)
        .then(pl.lit("couple"))
        .when((adults == 1) & _has_children())
        .then(pl.lit("single_parent"))
        .when(adults == 1)
        .then(pl.lit("single"))
    )


def _has_children() -> pl.Expr:
    return pl.sum_horizontal(_CHILDREN) > 0
