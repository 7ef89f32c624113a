"""People who each hold a match, an outside option and a value of staying out."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Integers
from abm.engine.contract import Economy
from abm.engine.firms import NO_EMPLOYER, even_sample
from abm.engine.population import Population, draw_cells
from abm.engine.statistics import Statistics
from abm.engine.tables import STATUSES, labelled
from abm.engine.tallies import TICKS_PER_UNIT, count_cells, ratio
from abm.engine.threads import id_ranges, in_parallel, threads_for
from abm.models.flinn_mabli.agents.learning import REVIEW_MONTHS, Experience
from abm.models.flinn_mabli.agents.search import search_month
from abm.models.flinn_mabli.params import market_of, match_tickets
from abm.models.flinn_mabli.solver.baseline import baseline_of, free_entry
from abm.models.flinn_mabli.statistics import (
    Flows,
    flow_statistics,
    participant_statistics,
    population_statistics,
    vacancy_statistics,
)
from abm.models.flinn_mabli.transition import BargainingPlan

_FEWEST_FOR_A_THREAD = 20_000


class BargainingEconomy(Economy):
    """People in the order of `home_rank`, so that the first `participants` are the labour force.

    `home_rank` is the share of the population that values staying out less than a person does.
    `matches` and `options` give her cell of the wage table, and so her wage. A firm is one job,
    named by its worker and by how many she has held.
    """

    counts: Array
    """The participants in each cell."""

    def __init__(self, plan: BargainingPlan, population: Population) -> None:
        initial, workers = plan.timeline.initial, population.workers
        baseline, market = baseline_of(initial), market_of(initial)
        self.plan, self.luck = plan, population.luck
        self.home, self.vacancy_costs = baseline.home, baseline.vacancy_costs
        self.tickets = match_tickets(initial)
        self.shape = (market.chances.size, market.chances.size if market.renegotiation else 1)
        self.home_rank = np.sort(self.luck.uniforms("home value", workers))
        self.matches = np.zeros(workers, dtype=np.uint16)
        self.options = np.zeros(workers, dtype=np.uint16)
        self.participants = workers
        self.experience = Experience.none(market) if population.beliefs == "adaptive" else None
        if population.start == "equilibrium":
            self.participants = int(np.searchsorted(self.home_rank, plan.initial_participation))
            draws = self.luck.uniforms("first contract", self.participants)
            cells = np.divmod(draw_cells(plan.initial_mass, draws), self.shape[1])
            self.matches[: self.participants], self.options[: self.participants] = cells
            if self.experience is not None:
                mass = plan.initial_mass
                self.experience = Experience.of_living_in(mass, self.participants or 1, initial)
        self.jobs_held = (self.matches > 0).astype(np.uint32)
        self._recount()

    def enter(self, period: int) -> None:
        timeline = self.plan.timeline
        policy = timeline.policy(period)
        if self.experience is None:
            self.contracts, reviewing = self.plan.contracts[period], True
        else:
            self.contracts = self.experience.contracts(policy)
            occasion = period % REVIEW_MONTHS == 0 or policy != timeline.policy(period - 1)
            reviewing = occasion and self.experience.months >= REVIEW_MONTHS
        jobs_before = self.counts[1:].sum()
        if reviewing:
            self._take_part(self.home.participation(self.contracts.search_flow))
        self._rebargain(self.contracts.lowest)
        self.displaced = ratio(jobs_before - self.counts[1:].sum(), jobs_before)
        self.vacancies, self.rates = None, market_of(policy).rates
        entry = free_entry(policy, self.vacancy_costs)
        if entry is not None:
            rounding = self.luck.uniforms("last entrant", 2, period)
            self.vacancies, rates = entry.open_month(self.counts, self.contracts, rounding)
            self.rates = rates._replace(dismissal=self.rates.dismissal)

    def step(self, period: int) -> None:
        key, contracts = self.luck.key("events", period), self.contracts
        people = (self.matches, self.options, self.jobs_held)
        state = (*people, self.tickets, contracts.wage_hourly, contracts.lowest, *self.rates)
        threads = threads_for(self.participants, _FEWEST_FOR_A_THREAD)
        parts = in_parallel(
            lambda ids: search_month(key, ids[0], ids[1], *state),
            id_ranges(self.participants, threads),
        )
        change, drawn, tallies = (np.sum(each, axis=0) for each in zip(*parts, strict=True))
        gained, *events = tallies.tolist()
        employed_months = int(self.counts[1:].sum()) + gained / TICKS_PER_UNIT
        self.flows = Flows(self.participants - employed_months, employed_months, *events)
        self.opening_counts, self.counts = self.counts, self.counts + change
        if self.experience is not None:
            memory = self.plan.timeline.initial["belief_memory_months"]
            self.experience = self.experience.after(self.flows, drawn, memory)

    def statistics(self) -> Statistics:
        counts, contracts = self.opening_counts, self.contracts
        outside = self.matches.size - self.participants
        statistics = (
            participant_statistics(counts, contracts)
            | population_statistics(counts, contracts, outside, self.outside_value)
            | flow_statistics(self.flows, self.displaced)
        )
        if self.vacancies is not None:
            statistics |= vacancy_statistics(self.vacancies, self.participants)
        return statistics

    def persons(self, places: Integers) -> pl.DataFrame:
        contracts = self.contracts
        cells = (self.matches[places], self.options[places])
        employed, outside = cells[0] > 0, places >= self.participants
        output = contracts.market.match_values[cells[0]]
        value = np.where(outside, self._home_values(places), contracts.worker_value[cells])
        return pl.DataFrame(
            {
                "person_id": places,
                "household_id": places,
                "firm_id": np.where(employed, self._firm_ids(places), NO_EMPLOYER),
                "employer_productivity": np.where(employed, output, np.nan),
                "value": value,
                "status": labelled(np.where(employed, 0, 1 + outside), STATUSES),
                "wage_hourly": np.where(employed, contracts.wage_hourly[cells], np.nan),
            }
        )

    def firms(self, most: int) -> pl.DataFrame:
        """Return the filled jobs and, with free entry, the entrants who wait with a vacancy."""
        staffed = np.flatnonzero(self.matches)
        total = staffed.size + (0 if self.vacancies is None else int(self.vacancies.sum()))
        chosen = even_sample(total, most)
        places, entrants = staffed[chosen[chosen < staffed.size]], chosen[chosen >= staffed.size]
        cells = (self.matches[places], self.options[places])
        unknown = np.full(entrants.size, np.nan)
        employees = (chosen < staffed.size).astype(np.int64)
        table = {
            "firm_id": np.append(self._firm_ids(places), 2 * (entrants - staffed.size) + 1),
            "productivity": np.append(self.contracts.market.match_values[cells[0]], unknown),
            "employees": employees,
            "mean_wage": np.append(self.contracts.wage_hourly[cells], unknown),
            "weight": np.full(chosen.size, total / max(chosen.size, 1)),
        }
        if self.vacancies is not None:
            table["vacancies"] = 1 - employees
        return pl.DataFrame(table)

    def snapshot(self) -> dict[str, Array]:
        state: dict[str, Array] = {
            "worker.match": self.matches,
            "worker.option": self.options,
            "worker.jobs_held": self.jobs_held,
            "participants": np.array([self.participants]),
        }
        if self.experience is not None:
            state["experience"] = self.experience.averages
            state["experience_months"] = np.array([self.experience.months])
        return state

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.matches = np.array(snapshot["worker.match"], dtype=np.uint16)
        self.options = np.array(snapshot["worker.option"], dtype=np.uint16)
        self.jobs_held = np.array(snapshot["worker.jobs_held"], dtype=np.uint32)
        self.participants = int(snapshot["participants"][0])
        if self.experience is not None:
            months = int(snapshot["experience_months"][0])
            self.experience = Experience(np.array(snapshot["experience"]), months)
        self._recount()

    def _take_part(self, participation: float) -> None:
        """Let people enter without a job, or leave with whatever they hold."""
        before, after = self.participants, int(np.searchsorted(self.home_rank, participation))
        if after == before:
            return
        leavers = slice(after, before)
        self.counts = self.counts - self._count(leavers)
        self.counts[0, 0] += max(after - before, 0)
        self.matches[leavers] = self.options[leavers] = 0
        self.participants = after
        self._value_those_outside()

    def _rebargain(self, lowest: int) -> None:
        """End the matches below `lowest`, and let options below it lapse."""
        if self.counts[1:lowest].any() or self.counts[:, 1:lowest].any():
            self.matches *= self.matches >= lowest
            self.options *= self.options >= lowest
            self.counts = self._count(slice(self.participants))

    def _recount(self) -> None:
        self.counts = self._count(slice(self.participants))
        self._value_those_outside()

    def _count(self, people: slice) -> Array:
        cells = self.matches[people].astype(np.int32) * self.shape[1] + self.options[people]
        return count_cells(cells, self.shape[0] * self.shape[1]).reshape(self.shape)

    def _value_those_outside(self) -> None:
        values = self._home_values(slice(self.participants, None))
        self.outside_value = ratio(values.sum(), values.size)

    def _home_values(self, people: Integers | slice) -> Array:
        """Return (ξ + r)/ρ."""
        flows = self.home.common_flow - self.home.mean * np.log1p(-self.home_rank[people])
        return flows / self.plan.timeline.initial["discount_rate"]

    def _firm_ids(self, places: Integers) -> Array:
        """Return even numbers: the odd ones are for entrants who have not hired."""
        return 2 * (self.jobs_held[places].astype(np.int64) * self.matches.size + places)
