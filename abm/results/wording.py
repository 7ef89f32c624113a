"""Units and amounts in words, the same on the screen and on the page."""

import calendar
from datetime import date

from abm.engine.contract import About
from abm.engine.statistics import Measure


def period_name(about: About) -> str:
    """Return what one period of the model is called."""
    names = {1: "month", 3: "quarter", 12: "year"}
    return names.get(about.period_months, f"{about.period_months} months")


def money_name(about: About) -> str:
    """Return the model's money, such as "euros of 2014"."""
    return f"{currency_name(about)} of {about.price_year}"


def currency_name(about: About) -> str:
    """Return the model's currency, such as "euros"."""
    return {"EUR": "euros", "USD": "dollars"}.get(about.currency, about.currency)


def unit_text(measure: Measure, about: About) -> str:
    """Return the unit of a statistic's values."""
    return {
        "share": "share",
        "rate": f"a {period_name(about)}",
        "money_hourly": f"{money_name(about)} an hour",
        "money_monthly": f"{money_name(about)} a month",
        "hours_weekly": "hours a week",
        "log": "log",
        "number": "",
    }[measure.unit]


def month_text(day: date | str) -> str:
    """Return a date as "January 2015"."""
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return f"{calendar.month_name[day.month]} {day.year}"


def rounded_count(count: float) -> str:
    """Return a large number to the two or three digits that a simulation can bear."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(count) >= size:
            return f"{float(f'{count / size:.3g}'):,g} {word}"
    return f"{float(f'{count:.2g}'):,.0f}"


def subtitle(model: str, about: About) -> str:
    """Return the line that says which model spoke, of whom, and in what money."""
    return f"{about.title} ({model}). Population: {about.population}. Money: {money_name(about)}."
