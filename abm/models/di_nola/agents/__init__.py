"""Workers with families, and firms with ids, as arrays."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.contract import Economy
from abm.engine.firms import NO_EMPLOYER, FirmRegister, even_sample
from abm.engine.params import Params
from abm.engine.population import Population, apportion
from abm.engine.statistics import Statistics
from abm.engine.threads import id_ranges, in_parallel, threads_for
from abm.models.di_nola.agents.events import NO_OFFER, EventChances, People, live_month, post_jobs
from abm.models.di_nola.agents.learning import PostingLearners
from abm.models.di_nola.agents.persons import person_table
from abm.models.di_nola.equilibrium import accounts_of, firm_classes
from abm.models.di_nola.params import (
    JOB_TYPES,
    MONTHS_PER_YEAR,
    OUT_OF_WORK,
    SEX_OF_GROUP,
    SEXES,
    Offers,
    by_state,
    family_shares,
    primitives,
)
from abm.models.di_nola.solver.firms import Postings
from abm.models.di_nola.solver.workers import FLOW_KINDS, reach_by_state
from abm.models.di_nola.transition import PostingPlan, PostingPolicy

WORKERS_PER_FIRM = 5
_FEWEST_WORKERS_PER_THREAD = 50_000
_PIECE = 1 << 20


class Agents(Economy):
    """Each offer comes from a firm picked at random, and is whatever that firm really posts."""

    def __init__(self, plan: PostingPlan, population: Population) -> None:
        self._plan, self._luck, self._workers = plan, population.luck, population.workers
        params = plan.timeline.initial
        self._classes = firm_classes(params)
        classes = self._classes.share.size
        draws = self._luck.uniforms("rounding and cost shocks", 5)
        self._shock_shifts = draws[2:]
        firms = apportion(self._classes.share, -(-self._workers // WORKERS_PER_FIRM), draws[0])
        self._firm_class = np.repeat(np.arange(classes, dtype=np.int16), firms)
        families = family_shares(params)
        mass = np.zeros((*families.shape, len(JOB_TYPES) * classes + 1))
        mass[..., OUT_OF_WORK] = families
        self._firm_job = np.full(self._firm_class.size, NO_OFFER, np.int16)
        self._offers = Offers(*np.multiply.outer([1.0, 0.0], np.ones((len(JOB_TYPES), classes))))
        if population.start == "equilibrium":
            self._post(plan.initial_postings)
            mass = self._stationary_mass_in_these_firms()
        self._counts = apportion(mass, self._workers, draws[1])
        self._people = self._hire()
        self._rules: PostingPolicy | None = None
        self._learning = (
            PostingLearners(
                plan.timeline, self._classes, self._offers, self._counts / self._workers
            )
            if population.beliefs == "adaptive"
            else None
        )

    def enter(self, period: int) -> None:
        rules = self._learning.rules(period) if self._learning else self._plan.rules[period]
        if rules is not self._rules:
            policy = self._plan.timeline.policy(period)
            self._rules = rules
            self._post(rules.postings)
            self._chances = _chances(policy, rules)
            self._accounts = accounts_of(policy, self._classes, rules.postings, rules.values)

    def step(self, period: int) -> None:
        key = self._luck.key("life events", period)

        def live(places: tuple[int, int]) -> tuple[Array, Array]:
            change = np.zeros_like(self._counts)
            flows = np.zeros((len(SEXES), FLOW_KINDS), np.int64)
            live_month(key, *places, self._people, self._chances, self._firm_job, change, flows)
            return change, flows

        parts = threads_for(self._workers, _FEWEST_WORKERS_PER_THREAD)
        changes, flows = zip(*in_parallel(live, id_ranges(self._workers, parts)), strict=True)
        self._opening, self._flows = self._counts, np.sum(flows, axis=0)
        self._counts = sum(changes, self._counts)
        if self._learning:
            self._learning.observe(period, self._offers, self._counts / self._workers)

    def statistics(self) -> Statistics:
        return self._accounts.statistics(self._opening, self._counts, self._flows, self._active)

    def persons(self, places: Integers) -> pl.DataFrame:
        chosen = People(*(column[places] for column in self._people))
        households = places + chosen.generation.astype(np.int64) * self._workers
        params = self._plan.timeline.initial
        return person_table(params, chosen, households, self._accounts, self._classes)

    def firms(self, most: int) -> pl.DataFrame:
        register = FirmRegister(self._classes.productivity[self._firm_class])
        register.recount(self._people.employer)
        paid = by_state(self._accounts.paid_hourly)[SEX_OF_GROUP]
        wage_sums = np.zeros(len(register) + 1)
        for first in range(0, self._workers, _PIECE):
            group, _, state, employer, _ = (part[first : first + _PIECE] for part in self._people)
            np.add.at(wage_sums, employer, paid[group, state])
        ids = even_sample(len(register), most)
        return register.table(ids, wage_sums[ids], (self._firm_job[ids] != NO_OFFER).astype(int))

    def snapshot(self) -> dict[str, Array]:
        columns = {f"worker.{name}": column for name, column in self._people._asdict().items()}
        return columns | (self._learning.snapshot() if self._learning else {})

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._people = People(*(np.array(snapshot[f"worker.{name}"]) for name in People._fields))
        self._counts = np.zeros_like(self._counts)
        np.add.at(self._counts, self._people[:3], 1)
        self._rules = None
        if self._learning:
            self._learning.restore(snapshot)

    def _post(self, postings: Postings) -> None:
        """Let each firm choose, given its own shocks, and count the offers that result."""
        self._firm_job = post_jobs(
            self._firm_class,
            self._shock_shifts,
            np.ascontiguousarray(postings.type_chance),
            postings.active_chance,
        )
        posted = np.bincount(self._firm_job + 1, minlength=postings.wage_hourly.size + 1)[1:]
        self._active = float(posted.sum() / self._firm_job.size)
        measure = posted.reshape(postings.wage_hourly.shape) / self._firm_job.size
        self._offers = Offers(postings.wage_hourly, measure)

    def _stationary_mass_in_these_firms(self) -> Floats:
        """Give each posting firm its stationary size, so that every job starts with a firm."""
        expected = self._plan.initial_postings.offers(self._classes).measure
        present = self._offers.measure
        scale = np.divide(present, expected, np.zeros(present.shape), where=present > 0)
        stationary = self._plan.initial_mass
        mass = stationary * by_state(scale, out_of_work=1.0)
        return mass * (stationary.sum(axis=-1) / np.maximum(mass.sum(axis=-1), 1e-300))[..., None]

    def _hire(self) -> People:
        """Return people as counted, each of the employed in a random firm that posts her job."""
        counts = self._counts
        group, child, state = (
            np.repeat(index.ravel().astype(kind), counts.ravel())
            for index, kind in zip(
                np.indices(counts.shape), (np.uint8, np.uint8, np.int16), strict=True
            )
        )
        employer = np.full(self._workers, NO_EMPLOYER, np.int32)
        by_job = np.argsort(self._firm_job, kind="stable")
        edges = np.searchsorted(self._firm_job[by_job], np.arange(counts.shape[-1]))
        for first in range(0, self._workers, _PIECE):
            places = first + np.flatnonzero(state[first : first + _PIECE] < edges.size - 1)
            jobs = state[places]
            among = self._luck.uniforms("first employer", places) * np.diff(edges)[jobs]
            employer[places] = by_job[edges[jobs] + among.astype(np.int64)]
        return People(group, child, state, employer, np.zeros(self._workers, np.uint16))


def _chances(policy: Params, rules: PostingPolicy) -> EventChances:
    people, classes = primitives(policy), rules.postings.active_chance.size
    widths = [
        policy["contact_rate"],
        policy["exit_rate"],
        people.child_rate.max(),
        people.destruction_rate.max(),
    ]
    return EventChances(
        bands=np.cumsum(widths) / MONTHS_PER_YEAR,
        child_rate=people.child_rate / MONTHS_PER_YEAR,
        destruction_rate=by_state(people.destruction_rate, classes) / MONTHS_PER_YEAR,
        reach=reach_by_state(policy, rules.postings.wage_hourly),
        held=np.ascontiguousarray(rules.values),
        offered=np.ascontiguousarray(
            rules.values - by_state(people.distaste, classes)[SEX_OF_GROUP]
        ),
        taste_scale=policy["taste_shock_scale"],
    )
