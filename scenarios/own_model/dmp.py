"""The Diamond-Mortensen-Pissarides model with a floor, by the month. Money is by the hour."""

import numpy as np
import polars as pl
from scipy.optimize import brentq

from abm import modelling as m


def meetings(p, vacancies, unemployed):
    """M = A·V^ξ·U^(1−ξ), and no more than either side has."""
    rate = p["matching_efficiency"] * m.contact_rate(vacancies, unemployed, p["elasticity"])
    return min(rate * unemployed, unemployed, vacancies)


def bargain(p, tightness):
    """The Nash wage b + β(y + cθ − b), or the floor if that is more."""
    whole = p["productivity"] + p["vacancy_cost"] * tightness
    return m.nash_share(p["benefit"], whole, p["bargaining_power"], p["minimum_wage"])


def free_entry(p):
    """The tightness θ = V/U at which a vacancy just pays its way: c = q(θ)·(y − w)/(r + s)."""

    def profit(tightness):
        job = (p["productivity"] - bargain(p, tightness)) / (p["interest"] + p["separation_rate"])
        return meetings(p, 1.0, 1.0 / tightness) * job - p["vacancy_cost"]

    most = 2 * p["productivity"] / (p["vacancy_cost"] * p["separation_rate"])
    return brentq(profit, 1e-12, most, xtol=1e-14, maxiter=500) if profit(1e-12) > 0 else 0.0


def accounts(p, wage, employed, unemployed, vacancies, hires, losses):
    """A month's statistics, from the solver's shares or from counts of agents."""
    people = employed + unemployed
    made = p["productivity"] * employed + p["benefit"] * unemployed
    return {
        "unemployment_rate": unemployed / people,
        "employment_rate": employed / people,
        "vacancy_rate": vacancies / people,
        "tightness": m.ratio(vacancies, unemployed),
        "job_finding_rate": m.ratio(hires, unemployed),
        "separation_rate": m.ratio(losses, employed),
        "mean_wage": wage if employed > 0 else None,
        "net_output": (made - p["vacancy_cost"] * vacancies) / people,
    }


def expected_month(p, employed=None):
    """The statistics of a month that opens with a share `employed`, and the share after it."""
    tightness, separation = free_entry(p), p["separation_rate"]
    wage, finding = bargain(p, tightness), meetings(p, tightness, 1.0)
    employed = finding / (finding + separation) if employed is None else employed
    employed *= wage <= p["productivity"]
    flows = tightness * (1 - employed), finding * (1 - employed), separation * employed
    month = accounts(p, wage, employed, 1 - employed, *flows)
    gain = finding * (wage - p["benefit"]) / (p["interest"] + separation + finding)
    return month | {"reservation_wage": p["benefit"] + gain}, employed + flows[1] - flows[2]


class Agents(m.Economy):
    """Each worker has an employer or none. A firm is one job, numbered when it is posted."""

    def __init__(self, plan, population):
        self.timeline, self.luck, workers = plan.timeline, population.luck, population.workers
        _, share = expected_month(self.timeline.initial)
        employed = self.luck.uniforms("first job", workers) < share
        self.employer = np.where(employed, np.arange(workers), m.NO_EMPLOYER)
        self.next_firm = workers

    def enter(self, period):
        self.p = self.timeline.policy(period)
        tightness = free_entry(self.p)
        self.wage = bargain(self.p, tightness)
        if self.wage > self.p["productivity"]:
            self.employer[:] = m.NO_EMPLOYER
        self.seekers = np.flatnonzero(self.employer == m.NO_EMPLOYER)
        vacancies = self.whole(tightness * self.seekers.size, "last entrant", period)
        self.entrants = self.next_firm + np.arange(vacancies)

    def step(self, period):
        workers, seekers, vacancies = self.employer.size, self.seekers.size, self.entrants.size
        hires = self.whole(meetings(self.p, float(vacancies), float(seekers)), "last hire", period)
        queue = self.seekers[np.argsort(self.luck.uniforms("queue", self.seekers, period))]
        lost = self.luck.uniforms("job loss", workers, period) < self.p["separation_rate"]
        lost[self.seekers] = False
        self.employer[lost] = m.NO_EMPLOYER
        self.employer[queue[:hires]] = self.entrants[:hires]
        self.next_firm += vacancies
        self.counts = workers - seekers, seekers, vacancies, hires, int(lost.sum())

    def whole(self, amount, purpose, period):
        """Round up or down at random, so that the mean is `amount`."""
        return int(amount + self.luck.uniforms(purpose, 1, period)[0])

    def statistics(self):
        return accounts(self.p, self.wage, *self.counts)

    def persons(self, places):
        employed = self.employer[places] != m.NO_EMPLOYER
        return pl.DataFrame({"person_id": places, "household_id": places}).with_columns(
            firm_id=self.employer[places],
            status=m.labelled(np.where(employed, 0, 1), m.STATUSES),
            wage_hourly=np.where(employed, self.wage, np.nan),
            hours_weekly=40.0 * employed,
            earnings_monthly=40.0 * m.WEEKS_PER_MONTH * self.wage * employed,
        )

    def firms(self, most):
        ids = np.append(self.employer[self.employer != m.NO_EMPLOYER], self.entrants)
        shown = ids[:: ids.size // most + 1]
        vacant = (shown >= self.next_firm).astype(int)
        table = pl.DataFrame({"firm_id": shown, "employees": 1 - vacant, "vacancies": vacant})
        return table.with_columns(weight=ids.size / max(shown.size, 1))

    def snapshot(self):
        return {"worker.employer": self.employer, "next_firm": np.array([self.next_firm])}

    def restore(self, snapshot):
        self.employer = snapshot["worker.employer"].copy()
        self.next_firm = int(snapshot["next_firm"][0])


class Dmp(m.Model):
    name = "dmp"
    about = m.About(
        title="Search, matching and Nash bargaining under a floor",
        citation="Pissarides, C. (2000). Equilibrium Unemployment Theory, 2nd edition, chapter 1.",
        currency="EUR",
        price_year=2020,
        period_months=1,
        population="An invented labour force of equal workers",
        population_size=1_000_000,
        population_source="invented",
        measures={
            "vacancy_rate": m.Measure("Vacancies per head", "share"),
            "net_output": m.Measure("Output less vacancy costs, per head", "money_hourly"),
            "reservation_wage": m.Measure("Reservation wage", "money_hourly"),
        },
        objectives=("reservation_wage", "net_output"),
        limits=("This is a textbook model with round numbers: it describes no country.",),
    )
    settings = (
        m.Setting(
            "minimum_wage", 0.0, "The floor, an hour", at_least=0, reform=True, money="amount"
        ),
        m.Setting(
            "productivity", 15.0, "y: a job's output an hour", above=0, reform=True, money="amount"
        ),
        m.Setting(
            "benefit", 6.0, "b: an hour out of work", at_least=0, reform=True, money="amount"
        ),
        m.Setting("vacancy_cost", 25.0, "c: a vacancy's cost an hour", above=0, money="amount"),
        m.Setting("matching_efficiency", 0.35, "A: meetings at θ = 1", above=0, reform=True),
        m.Setting("elasticity", 0.5, "ξ: of meetings, to vacancies", above=0, below=1),
        m.Setting("bargaining_power", 0.2, "β: the worker's share", at_least=0, at_most=1),
        m.Setting("separation_rate", 0.025, "s: job losses a month", above=0, below=1, reform=True),
        m.Setting("interest", 0.004, "r: interest a month", at_least=0),
    )

    def validate(self, params):
        if params["benefit"] >= params["productivity"]:
            raise m.InputError("benefit must be below productivity, or no job is worth having.")

    def solve(self, params):
        month, employed = expected_month(params)
        wages = m.WageDistribution(np.array([month["mean_wage"] or 0.0]), np.array([employed]))
        return m.Equilibrium(statistics=month, wages=wages)

    def plan(self, timeline):
        path, (_, employed) = [], expected_month(timeline.initial)
        for period in range(timeline.periods):
            month, employed = expected_month(timeline.policy(period), employed)
            path.append(month)
        return m.Plan(timeline=timeline, statistics=path)

    def populate(self, plan, population):
        return Agents(plan, population)


MODEL = Dmp()
