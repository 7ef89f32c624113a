"""Burdett and Mortensen's wage posting with a floor, by the month, from the public rules."""

import numpy as np

from abm import modelling as m

FIRMS = 2000
RANK = np.arange(FIRMS + 1) / FIRMS  # Job 0 is unemployment, and job j is at the j-th firm.


def wages(p):
    """Each firm's wage: that at which the firm of its rank earns as much as the lowest does."""
    lowest, loss, offers = max(p["benefit"], p["minimum_wage"]), p["job_loss"], p["offer_rate"]
    turnover = (loss + offers * (1 - RANK + 0.5 / FIRMS)) / (loss + offers)
    return p["productivity"] - (p["productivity"] - lowest) * turnover**2


def expected_month(p, below=None):
    """A month's statistics and the shares of workers at or `below` each job, before and after."""
    hiring = p["minimum_wage"] < p["productivity"]
    climbing = hiring * p["offer_rate"] * (1 - RANK)
    speed = p["job_loss"] + climbing
    steady = p["job_loss"] / speed
    before = steady if below is None else below
    below = before if hiring else np.ones(FIRMS + 1)
    spent = np.diff(steady + (below - steady) * -np.expm1(-speed) / speed, prepend=0)
    totals = m.wage_totals(wages(p)[1:], np.diff(below), p["minimum_wage"])
    totals |= {"unemployed": below[0], "layoffs": below[0] - before[0]}
    totals |= {"periods_unemployed": spent[0], "periods_employed": 1 - spent[0]}
    totals |= {"hires": spent[0] * climbing[0], "job_changes": spent[1:] @ climbing[1:]}
    totals |= {"separations": p["job_loss"] * (1 - spent[0])}
    return m.shared_statistics(totals), steady + (below - steady) * np.exp(-speed)


class Agents(m.JobLadder):
    def __init__(self, plan, population):
        super().__init__(plan, population, jobs=FIRMS + 1)
        shares = np.diff(expected_month(plan.timeline.initial)[1], prepend=0)
        job = m.draw_cells(shares, self.luck.uniforms("first job", population.workers))
        self.place(job, employer=job - 1)

    def enter(self, period):
        p = self.timeline.policy(period)
        hiring = p["minimum_wage"] < p["productivity"]
        self.lay_off(not hiring)
        self.wage_hourly = wages(p)
        worth = np.append(0.0, self.wage_hourly[1:])[None]  # Values rise with wages.
        self.rules = m.Rules(
            arrival=m.Poisson(p["offer_rate"], p["offer_rate"], shocks=p["job_loss"]),
            offers=m.RandomFirm(np.where(hiring, np.arange(1, FIRMS + 1), m.NO_OFFER)),
            wages=m.Posted(held=worth, offered=worth),
            acceptance=m.Better(),
        )


class BurdettMortensen(m.Model):
    name = "burdett_mortensen"
    about = m.About(
        title="Wage posting with search on the job",
        citation="Burdett, K. and Mortensen, D. (1998). International Economic Review 39(2).",
        currency="EUR",
        price_year=2020,
        period_months=1,
        population="An invented labour force of equal workers",
        population_size=1_000_000,
        population_source="invented",
        limits=("This is a textbook model with round numbers: it describes no country.",),
    )
    settings = (
        m.Setting("minimum_wage", 0.0, "The floor", at_least=0, reform=True, money="amount"),
        m.Setting("productivity", 20.0, "p: a job's output an hour", above=0, money="amount"),
        m.Setting("benefit", 6.0, "b: an hour out of work", above=0, money="amount"),
        m.Setting("offer_rate", 0.2, "λ: offers a month, in and out of work", above=0),
        m.Setting("job_loss", 0.02, "δ: job losses a month", above=0),
    )

    def validate(self, params):
        if params["benefit"] >= params["productivity"]:
            raise m.InputError("benefit must be below productivity, or no job is worth having.")

    def solve(self, params):
        month, below = expected_month(params)
        paid = m.WageDistribution(wages(params)[1:], np.diff(below))
        return m.Equilibrium(statistics=month, wages=paid)

    def plan(self, timeline):
        path, (_, below) = [], expected_month(timeline.initial)
        for period in range(timeline.periods):
            month, below = expected_month(timeline.policy(period), below)
            path.append(month)
        return m.Plan(timeline=timeline, statistics=path)

    def populate(self, plan, population):
        return Agents(plan, population)


MODEL = BurdettMortensen()
