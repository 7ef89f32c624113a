"""Any household's budget under the German law of 2010, or under a reform of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from abm.engine.arrays import Floats
from abm.engine.errors import InputError
from abm.engine.settings import Setting
from abm.engine.statistics import WEEKS_PER_MONTH
from abm.results import Result, plain, settings_text
from abm.rules.tax_benefit.law import HIGHEST_MONTHLY, MOST_CHILDREN, german_law

_LEFT_OUT = (
    "Left out: housing benefit, the child supplement, unemployment insurance, church tax, tests "
    "of wealth, and rounding."
)
_TAKEN = (
    "pension_contribution",
    "unemployment_contribution",
    "health_contribution",
    "care_contribution",
    "income_tax",
    "solidarity_surcharge",
)
_PAID = ("child_benefit", "means_tested_support", "net_income")
_MOST_POINTS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Household:
    """An employee's household, in euros of 2010. A couple is married and taxed jointly.

    `partner_earnings_monthly` is gross pay, and `other_income_monthly` is net of tax.
    `housing_cost_monthly` is the rent and heating that means-tested support covers.
    """

    single: bool = True
    children_ages: Sequence[int] = ()
    east: bool = False
    housing_cost_monthly: float = 0.0
    partner_earnings_monthly: float = 0.0
    other_income_monthly: float = 0.0
    support_eligible: bool = True

    def __post_init__(self) -> None:
        for name in ("single", "east", "support_eligible"):
            flag = getattr(self, name)
            flag = bool(flag) if flag in (0, 1) else flag
            object.__setattr__(self, name, Setting(name, False, "", kind="flag").parse(flag))
        for name in (field.name for field in fields(self) if field.name.endswith("_monthly")):
            object.__setattr__(self, name, _number(name, getattr(self, name), HIGHEST_MONTHLY))
        ages = _numbers("children_ages", self.children_ages, MOST_CHILDREN, "[2, 9]", below=18)
        object.__setattr__(self, "children_ages", tuple(int(age) for age in ages))
        if self.single and self.partner_earnings_monthly > 0:
            raise InputError("A single household has no partner's earnings. Give single=False.")


@dataclass(frozen=True, repr=False)
class Budget(Result):
    """One household's budget. `budget["income_tax"]` gives an item, in euros a month.

    `table` has the items that add up to net income, with a minus sign on what is paid. `items`
    has no signs, and adds `taxable_income_yearly`, `need` and `earnings_disregard`.
    """

    household: Household
    items: Mapping[str, float]
    settings: Mapping[str, object]

    def __getitem__(self, item: str) -> float:
        return self.items[item]

    def __repr__(self) -> str:
        with pl.Config(tbl_rows=-1, float_precision=2):
            return super().__repr__()

    @property
    def net_income(self) -> float:
        """What the household has to spend in a month, housing included."""
        return self.items["net_income"]

    @property
    def table(self) -> pl.DataFrame:
        names = ("earnings", "partner_earnings", "other_income", *_TAKEN, *_PAID)
        amounts = [0.0 - self[name] if name in _TAKEN else self[name] for name in names]
        return pl.DataFrame({"item": names, "euros_monthly": amounts})

    def to_json(self) -> dict[str, Any]:
        return plain(
            {"household": vars(self.household), "settings": self.settings, "items": self.items}
        )

    def heading(self) -> str:
        return f"Monthly budget under {_law_text(self.settings)}"

    def remarks(self) -> Sequence[str]:
        return (_LEFT_OUT,)


@dataclass(frozen=True, repr=False)
class BudgetLine(Result):
    """One household's budget at each number of weekly hours, with the items of `Budget`.

    `marginal_tax_rate` is the share of the next euro of pay that taxes, contributions and lost
    support take. `participation_tax_rate` is that share of the whole pay, and null without pay.
    """

    household: Household
    wage_hourly: float
    settings: Mapping[str, object]
    points: pl.DataFrame

    @property
    def table(self) -> pl.DataFrame:
        return self.points

    def shown(self) -> pl.DataFrame:
        return self.points.select(
            "hours_weekly", "earnings", "means_tested_support", "net_income", "marginal_tax_rate"
        )

    def to_json(self) -> dict[str, Any]:
        given = {"household": vars(self.household), "wage_hourly": self.wage_hourly}
        return plain(given | {"settings": self.settings, "rows": self.points})

    def heading(self) -> str:
        return f"Monthly budgets at {self.wage_hourly:g} an hour under {_law_text(self.settings)}"

    def remarks(self) -> Sequence[str]:
        return (_LEFT_OUT,)


def household_budget(
    household: Household, earnings_monthly: float, *, settings: Mapping[str, object] | None = None
) -> Budget:
    """Return a household's itemised monthly budget under the German law of 2010.

    Parameters
    ----------
    household
        Who lives in it, and its other income and rent.
    earnings_monthly
        The gross pay, in euros.
    settings
        A reform of the law, as in `{"benefit.standard_rate": 420}`.

    Returns
    -------
    Budget
        Each amount by name in `items`, and as a `table`.

    Examples
    --------
    >>> abm.household_budget(abm.Household(), 0).items["need"] > 0
    True
    """
    pay = np.array([_number("earnings_monthly", earnings_monthly, HIGHEST_MONTHLY)])
    items = {name: float(amounts[0]) for name, amounts in _items(household, pay, settings).items()}
    return Budget(household, items, dict(settings or {}))


def budget_line(
    household: Household,
    wage_hourly: float,
    hours_weekly: Iterable[float] | None = None,
    *,
    settings: Mapping[str, object] | None = None,
) -> BudgetLine:
    """Return a household's budgets over a range of hours, with its tax rates.

    Parameters
    ----------
    household
        Who lives in it, and its other income and rent.
    wage_hourly
        The gross wage, in euros.
    hours_weekly
        The hours; by default 0 to 60, by half hours.
    settings
        A reform of the law, as in `{"benefit.standard_rate": 420}`.

    Returns
    -------
    BudgetLine
        `table` has a row for each number of hours.

    Examples
    --------
    >>> len(abm.budget_line(abm.Household(), 10, [0, 20, 40]).table)
    3
    """
    wage = _number("wage_hourly", wage_hourly, 1000.0)
    hours = np.arange(121) / 2
    if hours_weekly is not None:
        hours = np.array(_numbers("hours_weekly", hours_weekly, _MOST_POINTS, "[0, 40]", below=168))
    pay = wage * hours * WEEKS_PER_MONTH
    items = _items(household, pay, settings)
    with_a_euro_more = _items(household, pay + 1.0, settings)["net_income"]
    without_work = _items(household, np.zeros(1), settings)["net_income"]
    gain = pl.Series(items["net_income"] - without_work)
    rates = {
        "marginal_tax_rate": 1.0 - (with_a_euro_more - items["net_income"]),
        "participation_tax_rate": (1.0 - gain / pl.Series(pay)).fill_nan(None),
    }
    points = pl.DataFrame({"hours_weekly": hours} | items | rates)
    return BudgetLine(household, wage, dict(settings or {}), points)


def _items(
    household: Household, pay: Floats, settings: Mapping[str, object] | None
) -> dict[str, Floats]:
    from abm.rules.tax_benefit.budget import CHILD_AGES, HOUSEHOLD, budgets

    if not isinstance(household, Household):
        raise InputError("Give the household first, as in Household(single=False).")
    home = np.zeros(1, HOUSEHOLD)
    for name in ("single", "east", "support_eligible"):
        home[name] = getattr(household, name)
    for name in ("housing_cost", "partner_earnings", "other_income"):
        home[name] = getattr(household, f"{name}_monthly")
    for name, ages in CHILD_AGES.items():
        home[name] = sum(age in ages for age in household.children_ages)
    wanted = (*_TAKEN, *_PAID, "taxable_income_yearly", "need", "earnings_disregard")
    found = budgets(german_law(settings), home, pay[None, :], wanted)
    given = {name: np.repeat(home[name], len(pay)) for name in ("partner_earnings", "other_income")}
    return {"earnings": pay} | given | {name: amounts[0] for name, amounts in found.items()}


def _number(name: str, given: object, at_most: float) -> float:
    return float(Setting(name, 0.0, "", at_least=0, at_most=at_most).parse(given))  # type: ignore[arg-type]


def _numbers(name: str, given: object, most: int, example: str, below: float) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list, such as {example}, not {given!r}.")
    members = [member for member, _ in zip(given, range(most + 1), strict=False)]
    if len(members) > most:
        raise InputError(f"{name} may have at most {most:,} entries.")
    return list(map(Setting(name, 0.0, "", at_least=0, below=below).parse, members))


def _law_text(settings: Mapping[str, object]) -> str:
    return "the German law of 2010" + (f", with {settings_text(settings)}" if settings else "")
