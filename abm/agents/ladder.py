"""Workers whose jobs are entries in tables, so that all statistics follow from their counts."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from abm.agents.economy import StatefulEconomy
from abm.agents.loop import FLOW_COLUMNS, Rules, flow_totals
from abm.agents.persons import person_table
from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import inlined, kernel
from abm.engine.contract import Plan
from abm.engine.firms import NO_EMPLOYER
from abm.engine.job_moves import JobMoves
from abm.engine.population import Population
from abm.engine.statistics import Statistics
from abm.engine.totals import ROUNDING, Totals, shared_statistics, wage_totals
from abm.rules.offers import Meeting
from abm.rules.wages import Deal

WAGE_CUTS, RAISES = range(2)


class LadderTally(NamedTuple):
    """What happened in a period."""

    flows: Array
    change: Array
    """In the workers of each kind and job."""
    met: Array
    """The meetings, by the job in them. The last entry has those without an offer."""
    pay_changes: Array
    """Moves with a wage cut, and raises without a move."""


class Climbers(NamedTuple):
    """Each worker's `kind`, `job` and `employer`. The job `no_job` stands for unemployment.

    `wage_hourly` and `group` are by kind and job. A flow counts for the group that it leaves.
    """

    kind: Array
    job: Array
    employer: Array
    no_job: int
    wage_hourly: Floats
    group: Array

    def where(self, worker: int) -> tuple[int, int, int]:
        kind, job = self.kind[worker], self.job[worker]
        return self.group[kind, job], kind, job

    def take(self, worker: int, meeting: Meeting, deal: Deal, tally: LadderTally) -> None:
        kind, job = self.kind[worker], self.job[worker]
        cut = self.wage_hourly[kind, deal.job] < self.wage_hourly[kind, job] - ROUNDING
        tally.pay_changes[WAGE_CUTS] += cut and job != self.no_job
        tally.met[meeting.job] += 1
        put(self, worker, kind, deal.job, meeting.employer, tally)

    def stay(self, worker: int, meeting: Meeting, deal: Deal, tally: LadderTally) -> None:
        kind, job = self.kind[worker], self.job[worker]
        tally.met[meeting.job] += 1
        if deal.kept_job != job:
            rise = self.wage_hourly[kind, deal.kept_job] - self.wage_hourly[kind, job]
            tally.pay_changes[RAISES] += rise > ROUNDING
            put(self, worker, kind, deal.kept_job, self.employer[worker], tally)

    def leave(self, worker: int, tally: LadderTally) -> None:
        put(self, worker, self.kind[worker], self.no_job, NO_EMPLOYER, tally)


@inlined
def put(people: Any, worker: int, kind: int, job: int, employer: int, tally: LadderTally) -> None:
    """Give a worker a kind, a job and an employer, and keep the counts current."""
    tally.change[people.kind[worker], people.job[worker]] -= 1
    tally.change[kind, job] += 1
    people.kind[worker], people.job[worker], people.employer[worker] = kind, job, employer


class JobLadder(StatefulEconomy):
    """Workers of up to 256 `kinds` who climb among `jobs`, one of which is `no_job`.

    A subclass gives them their first jobs with `place`. Its `enter` sets `rules` and
    `wage_hourly`, by kind and job, and calls `reassign` or `lay_off` as policy demands. The loop
    does the rest. Only the first `searchers` places take part.
    """

    rules: Rules
    wage_hourly: Floats

    def __init__(
        self, plan: Plan, population: Population, jobs: int, kinds: int = 1, no_job: int = 0
    ) -> None:
        super().__init__(plan, population)
        self.kind = self.state.column("kind", np.uint8)
        self.job = self.state.column("job", np.int16 if jobs <= 2**15 else np.int32, no_job)
        self.employer = self.state.column("employer", np.int32, NO_EMPLOYER)
        self.searchers = self.state.keep("searchers", population.workers)
        self.no_job, self.offered_jobs = no_job, jobs
        self.group = np.zeros((kinds, jobs), np.uint8)
        self.counts = np.zeros((kinds, jobs), np.int64)
        self.counts[0, no_job] = population.workers
        self._counted_jobs = 0

    def place(self, job: ArrayLike, employer: ArrayLike, kind: ArrayLike = 0) -> None:
        """Give each worker her first job and kind, and each of the employed her employer."""
        self.kind[:], self.job[:] = kind, job
        self.employer[:] = np.where(self.job == self.no_job, NO_EMPLOYER, employer)
        self.recount()

    def reassign(self, successor: Integers) -> None:
        """Turn each job into its `successor`. Those whose successor is `no_job` are laid off."""
        changing = successor != np.arange(successor.size)
        if self.counts[:, changing].any():
            _reassign(self.job, self.employer, successor, self.no_job)
            self.count()

    def lay_off(self, ending: ArrayLike) -> None:
        """End the jobs for which `ending` is true."""
        self.reassign(np.where(ending, self.no_job, np.arange(self.counts.shape[1])))

    def count(self) -> None:
        """Count the searchers by kind and job, after their arrays were changed by hand."""
        self.counts = np.zeros_like(self.counts)
        _count(self.kind[: self.searchers], self.job, self.counts)

    def recount(self) -> None:
        self.count()
        self._counted_jobs = self._jobs()

    def step(self, period: int) -> None:
        wage_hourly = np.ascontiguousarray(self.wage_hourly, np.float64).reshape(self.counts.shape)
        people = Climbers(self.kind, self.job, self.employer, self.no_job, wage_hourly, self.group)
        groups = int(self.group.max()) + 1

        def blank() -> LadderTally:
            shapes = (groups, FLOW_COLUMNS), self.counts.shape, self.offered_jobs + 1, 2
            return LadderTally(*(np.zeros(shape, np.int64) for shape in shapes))

        self.floor_hourly = self.timeline.policy(period)["minimum_wage"]
        self.layoffs, self.opening = self._counted_jobs - self._jobs(), self.counts
        self.tally = self.live(period, people, self.rules, blank, range(int(self.searchers)))
        self.counts = self.opening + self.tally.change
        self._counted_jobs = self._jobs()

    def totals(self) -> Totals:
        """Return everyone's sums in the period just stepped."""
        jobs = self.opening.copy()
        jobs[:, self.no_job] = 0
        wages = wage_totals(self.wage_hourly.ravel(), jobs.ravel(), self.floor_hourly)
        unemployed = float(self.opening[:, self.no_job].sum())
        flows = flow_totals(self.tally.flows.sum(axis=0), wages["jobs"], unemployed)
        return wages | flows | {"layoffs": float(self.layoffs)}

    def statistics(self) -> Statistics:
        return shared_statistics(self.totals())

    def persons(self, places: Integers) -> pl.DataFrame:
        employer, cells = self.employer[places], (self.kind[places], self.job[places])
        wage_hourly = self.wage_hourly.reshape(self.counts.shape)[cells]
        return person_table(
            places, employer != NO_EMPLOYER, firm_id=employer, wage_hourly=wage_hourly
        )

    def job_moves(self, places: Integers) -> JobMoves:
        moves = self.noted_moves(places, self.employer)
        return moves._replace(inactive=places >= self.searchers)

    def _jobs(self) -> int:
        return int(self.counts.sum() - self.counts[:, self.no_job].sum())


@kernel
def _count(kind: Array, job: Array, counts: Array) -> None:
    for worker in range(kind.size):
        counts[kind[worker], job[worker]] += 1


@kernel
def _reassign(job: Array, employer: Array, successor: Integers, no_job: int) -> None:
    for worker in range(job.size):
        job[worker] = successor[job[worker]]
        if job[worker] == no_job:
            employer[worker] = NO_EMPLOYER
