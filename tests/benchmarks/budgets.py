"""How many household budgets the tax-benefit rules work out in a second, on one thread."""

import time

import numpy as np

from abm.rules.tax_benefit.budget import HOUSEHOLD, budgets
from abm.rules.tax_benefit.law import german_law


def measure_budgets(households=200_000, repeats=5) -> dict:
    """Time one budget for each of many unlike households, in CPU seconds: the median of `repeats`.

    `budgets_per_second` is for the budget with every item, and `net_incomes_per_second` for the
    same rules where only net income is kept.
    """
    people, earnings = random_households(households, seed=1)
    law = german_law()

    def rate(*items):
        seconds = []
        for _ in range(1 + repeats):
            started = time.process_time()
            budgets(law, people, earnings, *items)
            seconds.append(time.process_time() - started)
        return households / float(np.median(seconds[1:]))

    return {
        "households": households,
        "budgets_per_second": rate(),
        "net_incomes_per_second": rate(["net_income"]),
    }


def random_households(count, seed):
    """Return households of every kind, and pay from nothing to the top of the tariff."""
    random = np.random.default_rng(seed)

    def pay():
        return np.round(random.lognormal(7.2, 1.2, count), 2) * (random.random(count) < 0.85)

    people = np.zeros(count, HOUSEHOLD)
    people["single"] = random.random(count) < 0.4
    people["east"] = random.random(count) < 0.3
    people["support_eligible"] = True
    for ages in ("children_0_5", "children_6_13", "children_14_17"):
        people[ages] = random.binomial(2, 0.18, count)
    people["housing_cost"] = random.integers(250, 450, count)
    people["partner_earnings"] = pay() * ~people["single"]
    return people, pay()
