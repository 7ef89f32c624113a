"""Adaptive beliefs: workers and firms who know only what they have seen of their market.

Nothing here reads a solved equilibrium. Each quarter, workers solve their own problem as if the
market that they have seen lately would last, and firms post against the hiring and quitting that
they have seen lately.
"""

from collections.abc import Mapping

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.beliefs import revise
from abm.engine.params import Params
from abm.models.drechsel_grau.choices import (
    Search,
    blank_search,
    gather_search,
    job_ending,
    nothing_held,
    post_vacancies,
    tidy_market,
)
from abm.models.drechsel_grau.equilibrium import optimise_search
from abm.models.drechsel_grau.params import MOST_VACANCIES_PER_WORKER, frictions_of
from abm.models.drechsel_grau.pay import Pay, pay_of
from abm.models.drechsel_grau.transition import Rules

_REHEARSAL_QUARTERS = 40


class Learner:
    """The beliefs of each segment's workers and firms, which start from a naive guess."""

    def __init__(self, params: Params) -> None:
        pay = pay_of(params)
        segments, groups, jobs = pay.tax_monthly.shape
        self._frictions, self._memory = frictions_of(params), params["belief_memory"]
        self._held = nothing_held(groups, jobs)
        self._search = blank_search(*pay.utility.shape)
        self._searches = [Search(*parts) for parts in zip(*self._search, strict=True)]
        self._beliefs = {
            # Workers: every job is as likely as any other, and a unit of search meets one vacancy.
            "market": np.tile(np.append(np.full(jobs, 1 / jobs), 1.0), (segments, 1)),
            "value": pay.utility / (1 - self._frictions.discount),
            # Firms: a vacancy meets one worker, half of them take the job, and it lasts five years.
            "meetings": np.ones(segments),
            "willing": np.full((segments, groups, jobs), 0.5 / groups),
            "ending": np.full((segments, groups, jobs), 0.05),
            "quarters_seen": np.zeros(1),
        }

    def decide(self, pay: Pay) -> Rules:
        """Return everyone's best replies to their beliefs, under the policy in force."""
        frictions, beliefs = self._frictions, self._beliefs
        value = beliefs["value"] = beliefs["value"].copy()
        match_value = pay.profit[:, None, :] / (1 - frictions.discount * (1 - beliefs["ending"]))
        vacancies, market = np.empty_like(pay.profit), np.empty_like(beliefs["market"][0])
        for segment, search in enumerate(self._searches):
            terms, meetings = pay.terms(segment), beliefs["meetings"][segment]
            tidy_market(beliefs["market"][segment], terms.profit, market)
            optimise_search(frictions, terms, self._held, market, value[segment], search)
            willing = beliefs["willing"][segment]
            post_vacancies(frictions, meetings, willing, match_value[segment], vacancies[segment])
        excess = vacancies.sum(axis=1, keepdims=True) * len(vacancies) / MOST_VACANCIES_PER_WORKER
        return Rules(value, value, self._search.effort.copy(), vacancies / np.maximum(excess, 1.0))

    def observe(self, pay: Pay, rules: Rules, counts: Array, posted: Array) -> None:
        """Revise beliefs, given the workers in each state and the vacancies that were `posted`.

        Firms see what share of the real searchers would take each job, and so learn about jobs
        that they did not post. An empty market teaches nothing about its offers and meetings.
        """
        frictions, beliefs, mass = self._frictions, self._beliefs, counts.astype(np.float64)
        seen = {name: beliefs[name].copy() for name in ("market", "meetings", "willing", "ending")}
        willing = np.empty_like(seen["willing"][0])
        for segment, vacancies in enumerate(posted.sum(axis=1).tolist()):
            effort, value = rules.effort[segment], rules.next_value[segment]
            units = gather_search(frictions, mass[segment], effort, value, willing)
            if units > 0:
                seen["willing"][segment] = willing / units
            if units > 0 and vacancies > 0:
                contact = (vacancies / units) ** frictions.matching_elasticity
                seen["market"][segment, :-1] = posted[segment] / vacancies
                seen["market"][segment, -1] = contact
                seen["meetings"][segment] = contact * units / vacancies
                moving = self._searches[segment].moving
                job_ending(frictions, pay.exit_chance, contact, moving, seen["ending"][segment])
        for name, latest in seen.items():
            # The naive guess counts as one observation, so that one wild quarter is not believed.
            earlier = int(beliefs["quarters_seen"][0]) + 1
            beliefs[name] = revise(beliefs[name], latest, self._memory, earlier)
        beliefs["quarters_seen"] = beliefs["quarters_seen"] + 1

    def rehearse(self, pay: Pay, counts: Array) -> None:
        """Give agents who start in a settled economy the beliefs of having lived in it.

        They decide and observe again and again, while everyone stays where they are.
        """
        for _ in range(_REHEARSAL_QUARTERS):
            self._beliefs["quarters_seen"] = np.ones(1)
            rules = self.decide(pay)
            self.observe(pay, rules, counts, rules.vacancies * counts.sum())
        self._beliefs["quarters_seen"] = np.full(1, self._memory)

    def snapshot(self) -> dict[str, Floats]:
        """Return the beliefs as named arrays."""
        return {f"belief.{name}": array for name, array in self._beliefs.items()}

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Take over the beliefs in a snapshot."""
        self._beliefs = {name: np.array(snapshot[f"belief.{name}"]) for name in self._beliefs}
