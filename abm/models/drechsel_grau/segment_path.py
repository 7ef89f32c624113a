"""The search for one segment's path, from a distribution to a stationary equilibrium."""

from functools import partial
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.remembered import Remembered
from abm.models.drechsel_grau.equilibrium import Stationary, find_market
from abm.models.drechsel_grau.solver.foresight import Path, Policies, answer_path
from abm.models.drechsel_grau.solver.newton import WINDOW_QUARTERS, NewtonStep, cycle_quarters
from abm.rules.search import blank_ranking

TOLERANCE, _ENOUGH = 1e-7, 0.01
"""For shares of vacancies and contact rates. A plan that misses the first says by how much."""
_LIVELY_CONTACT = 1e-3
"""A market with a lower contact rate at the end tells nothing of the way there."""

_FOUND: Remembered[tuple[Floats, float]] = Remembered(10e6, lambda found: found[0].nbytes)
"""Markets and their errors. Arms, rollouts and sensitivities share the segments that their
differences do not reach."""
_STEPS: Remembered[NewtonStep] = Remembered(8e6, lambda step: step.nbytes)


class Rest(NamedTuple):
    """One segment's equilibrium under a single policy, near which Newton's slopes are measured."""

    policy: Policies
    found: Stationary


def find_path(
    policies: Policies, start: Floats, final: Stationary, rest: Rest, name: str
) -> tuple[Path, float]:
    """Return the path from the mass at the `start`, and the error left in its equations."""
    quarters = len(policies.in_force) - 1
    path = _blank_path(final, quarters)
    groups, jobs = final.match_value.shape
    ranking = blank_ranking(groups, jobs, start.shape[-1])
    answer = partial(answer_path, policies, start, path, ranking)
    length = cycle_quarters(quarters)
    of_rest, searched = (_digest(rest.policy, rest.found.mass, rest.found), length), False

    def newton_step() -> NewtonStep:
        at_rest = rest.policy._replace(in_force=rest.policy.in_force.repeat(WINDOW_QUARTERS + 1))
        window = _blank_path(rest.found, WINDOW_QUARTERS)
        answer_at_rest = partial(answer_path, at_rest, rest.found.mass, window, ranking)
        return NewtonStep(answer_at_rest, rest.found.market, length)

    def search() -> tuple[Floats, float]:
        nonlocal searched
        searched, guess = True, np.tile(final.market, (quarters, 1))
        newton = _STEPS.of(of_rest, newton_step) if final.market[-1] > _LIVELY_CONTACT else None
        return find_market(answer, guess, name, TOLERANCE, _ENOUGH, newton)

    market, error = _FOUND.of((_digest(policies, start, final), of_rest), search)
    if not searched:
        answer(market)
    return path, error


def _blank_path(final: Stationary, quarters: int) -> Path:
    """Return one segment's arrays, with the `final` values at the end."""
    path = Path(
        market=np.empty((quarters, *final.market.shape)),
        vacancies=np.empty((quarters, *final.vacancies.shape)),
        match_value=np.empty((quarters + 1, *final.match_value.shape)),
        value=np.empty((quarters + 1, *final.value.shape)),
        effort=np.empty((quarters, *final.mass.shape)),
        moving=np.empty((quarters, *final.mass.shape)),
        mass=np.empty((quarters + 1, *final.mass.shape)),
        layoffs=np.empty((quarters + 1, *final.match_value.shape)),
    )
    path.match_value[-1], path.value[-1], path.layoffs[-1] = final.match_value, final.value, 0.0
    return path


def _digest(policies: Policies, start: Floats, final: Stationary) -> bytes:
    """Return a digest that is the same wherever policies differ in nothing that counts here."""
    frictions, terms, held, in_force = policies
    stacked = [at for at in (*frictions, *terms, *held) if isinstance(at, np.ndarray)]
    numbers = [field for field in frictions if not isinstance(field, np.ndarray)]
    each = [
        sha256(b"".join(field[at].tobytes() for field in stacked)).digest()
        for at in range(len(terms.profit))
    ]
    ends = [array.tobytes() for array in (np.array(numbers), start, *final)]
    return sha256(b"".join([*ends, *(each[at] for at in in_force.tolist())])).digest()
