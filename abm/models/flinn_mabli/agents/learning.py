"""Adaptive beliefs: what agents make of the meetings and dismissals that they have seen."""

from dataclasses import dataclass, replace

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.beliefs import revise
from abm.engine.params import Params
from abm.models.flinn_mabli.params import BargainingTerms, Rates, market_of
from abm.models.flinn_mabli.solver.contracts import Contracts, bargain
from abm.models.flinn_mabli.statistics import Flows

FIRST_GUESS = Rates(unemployed=0.25, employed=0.25, dismissal=0.05)
"""What people believe of a rate before they have been in a position to see it."""
REVIEW_MONTHS = 12
"""How often learners think again about taking part. Until the first time, a cold start's all do."""


@dataclass(frozen=True)
class Experience:
    """Moving averages, shared by everyone, of what was seen in each of `months` months.

    `averages` holds the events behind the three `Rates`, then the person-months in which they
    could happen, then how often each match was drawn.
    """

    averages: Floats
    months: int

    @classmethod
    def none(cls, market: BargainingTerms) -> "Experience":
        """Return the experience of people who have seen nothing."""
        return cls(np.zeros(6 + market.chances.size), 0)

    @classmethod
    def of_living_in(cls, mass: Floats, people: int, policy: Params) -> "Experience":
        """Return the experience of `people` participants who have long been spread as `mass`.

        They have seen the flows that keep it in place. Hires make up for dismissals, and the
        worst match that anyone holds loses as many people as it gains.
        """
        market = market_of(policy)
        rates, held = market.rates, mass.sum(axis=1)
        unemployed, employed = held[0], held[1:].sum()
        if employed > 0:
            worst = int(np.flatnonzero(held[1:])[0]) + 1
            meetings = rates.dismissal * employed / market.chances[worst:].sum()
            rates = rates._replace(unemployed=meetings / unemployed)
            if worst + 1 < held.size:
                quits = max(meetings * market.chances[worst] / held[worst] - rates.dismissal, 0.0)
                rates = rates._replace(employed=quits / market.chances[worst + 1 :].sum())
        months = people * np.array([unemployed, employed, employed])
        events = months * rates
        averages = np.concatenate((events, months, events[:2].sum() * market.chances))
        return cls(averages, max(round(policy["belief_memory_months"]), REVIEW_MONTHS))

    def after(self, flows: Flows, drawn: Array, memory_months: float) -> "Experience":
        """Return the experience one month later."""
        events = (flows.unemployed_contacts, flows.employed_contacts, flows.dismissals)
        months = (flows.unemployed_months, flows.employed_months, flows.employed_months)
        seen = np.concatenate((events, months, drawn))
        return Experience(revise(self.averages, seen, memory_months, self.months), self.months + 1)

    def contracts(self, policy: Params) -> Contracts:
        """Return the bargains of people who know the law and believe what they have seen."""
        events, months, drawn = np.split(self.averages, [3, 6])
        rates = np.divide(events, months, out=np.array(FIRST_GUESS), where=months > 0)
        if not drawn.any():
            drawn = np.sign(np.arange(drawn.size))
        believed = {"rates": Rates(*rates.tolist()), "chances": drawn / drawn.sum()}
        return bargain(replace(market_of(policy), **believed))
