"""The analytic side: each man's choice probabilities, times his risk of rationing (eq. 10)."""

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.contract import Equilibrium, WageDistribution
from abm.engine.params import Params
from abm.engine.statistics import Statistics
from abm.engine.tallies import for_group, ratio
from abm.models.mueller.params import FULL_TIME, PART_TIME, MuellerSettings, notes_on
from abm.models.mueller.population import households_of
from abm.models.mueller.population.households import Households
from abm.models.mueller.solver.choices import Choices, choices_under
from abm.models.mueller.solver.equations import HOURS, own_wages
from abm.models.mueller.statistics import regional_totals, statistics_of
from abm.rules.choice import logit


def solve(params: Params) -> Equilibrium:
    """Return the expected statistics of the population. No wage adjusts, so nothing iterates."""
    households = households_of(MuellerSettings(params).population)
    own_wage, residual = own_wages(params, households)
    choices = choices_under(params, households, own_wage, residual)
    free, rationed = expected_men(households, choices)
    return Equilibrium(
        statistics=statistics_of(households, choices, free, rationed)
        | _elasticities(params, households, own_wage, residual),
        wages=WageDistribution(
            choices.wage_hourly, free[:, PART_TIME:].sum(axis=1), free[:, FULL_TIME:].sum(axis=1)
        ),
        notes=notes_on(params),
    )


def expected_men(households: Households, choices: Choices) -> tuple[Floats, Floats]:
    """Return how many men want each of the hours: those who would find a job, and the rest."""
    wanting = households["weight"][:, None] * logit(choices.utility)
    risk = choices.rationing_risk[:, None]
    return wanting * (1 - risk), wanting * risk


def _elasticities(
    params: Params, households: Households, own_wage: Floats, residual: Floats
) -> Statistics:
    """Return how desired work responds to wages 1% higher, without a floor or a subsidy."""
    plain = params.replace(minimum_wage=0, subsidy="none")
    before, after = (
        logit(choices_under(plain, households, own_wage * rise, residual).utility)
        for rise in (1.0, 1.01)
    )
    hours, more = (before * HOURS).sum(axis=1), ((after - before) * HOURS).sum(axis=1)
    weight = households["weight"]
    amounts = {
        "men": weight,
        "participation": weight * (before[:, 0] - after[:, 0]),
        "hours": weight * np.divide(more, hours, out=np.zeros_like(more), where=hours > 1e-100),
    }
    statistics: Statistics = {}
    for group, total in regional_totals(households, amounts).items():
        responses = {
            f"{margin}_elasticity": ratio(100 * total[margin], total["men"])
            for margin in ("participation", "hours")
        }
        statistics |= for_group(responses, group)
    return statistics
