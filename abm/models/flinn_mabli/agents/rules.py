"""The rules of a month."""

from abm.agents.economy import acceptance_under
from abm.agents.loop import Rules
from abm.engine.params import Params
from abm.models.flinn_mabli.params import Rates, match_tickets
from abm.models.flinn_mabli.solver.contracts import Contracts
from abm.rules.acceptance import Better
from abm.rules.arrival import Poisson
from abm.rules.offers import RandomMatch
from abm.rules.wages import Bargained


def rules_of(policy: Params, contracts: Contracts, rates: Rates, month: int) -> Rules:
    """Return how people search in a month, at the `rates` that they really face."""
    return Rules(
        arrival=Poisson(rates.unemployed, rates.employed, shocks=rates.dismissal),
        offers=RandomMatch(match_tickets(policy), cohort=month + 1),
        wages=Bargained(contracts.worker_value, contracts.lowest),
        acceptance=acceptance_under(policy, Better()),
    )
