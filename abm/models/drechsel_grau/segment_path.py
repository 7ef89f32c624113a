"""The search for one segment's path, from a distribution to a stationary equilibrium."""

from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.errors import ConvergenceError
from abm.engine.fixed_point import fixed_point
from abm.engine.remembered import Remembered
from abm.models.drechsel_grau.equilibrium import Stationary, find_market
from abm.models.drechsel_grau.solver.foresight import Path, Policies, answer_path
from abm.models.drechsel_grau.solver.newton import WINDOW_QUARTERS, NewtonStep, cycle_quarters
from abm.rules.search import Ranking, blank_ranking

TOLERANCE, _ENOUGH = 1e-7, 0.01
"""For shares of vacancies and contact rates. A plan that misses the first says by how much."""
_FEW_STEPS = 12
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

    @property
    def digest(self) -> bytes:
        """A digest of all that its slopes depend on."""
        return _digest(self.policy, self.found.mass, self.found)


def find_path(
    policies: Policies, start: Floats, final: Stationary, name: str, alike: Rest | None = None
) -> tuple[Path, float]:
    """Return the path from the mass at the `start`, and the error left in its equations.

    The slopes of an equilibrium `alike`, which many paths share, are tried before the final one's.
    """
    quarters, searched = len(policies.in_force) - 1, False
    path = _blank_path(final, quarters)
    answer = partial(answer_path, policies, start, path, _ranking(final))

    def search() -> tuple[Floats, float]:
        nonlocal searched
        searched, guess, newton = True, np.tile(final.market, (quarters, 1)), None
        if final.market[-1] > _LIVELY_CONTACT:
            if alike and (market := _in_few_steps(answer, guess, alike)) is not None:
                return market, TOLERANCE
            own = Rest(policies._replace(in_force=policies.in_force[-1:]), final)
            newton = _newton_step(own, quarters)
        return find_market(answer, guess, name, TOLERANCE, _ENOUGH, newton)

    market, error = _FOUND.of((_digest(policies, start, final), alike and alike.digest), search)
    if not searched:
        answer(market)
    return path, error


def _in_few_steps(answer: Callable[[Floats], Floats], guess: Floats, alike: Rest) -> Floats | None:
    """Return the markets if they are found quickly and all are lively, or else None."""
    if (step := _newton_step(alike, len(guess))).makes_waves:
        return None
    search = partial(fixed_point, answer, guess, name="a path", tolerance=TOLERANCE, step=step)
    try:
        market = search(memory=_FEW_STEPS, most_iterations=_FEW_STEPS)
    except ConvergenceError:
        return None
    return market if (market[:, -1] > TOLERANCE).all() else None


def _newton_step(rest: Rest, quarters: int) -> NewtonStep:
    length, found = cycle_quarters(quarters), rest.found

    def measure() -> NewtonStep:
        policies = rest.policy._replace(in_force=rest.policy.in_force.repeat(WINDOW_QUARTERS + 1))
        window = _blank_path(found, WINDOW_QUARTERS)
        answer = partial(answer_path, policies, found.mass, window, _ranking(found))
        return NewtonStep(answer, found.market, length)

    return _STEPS.of((rest.digest, length), measure)


def _ranking(found: Stationary) -> Ranking:
    groups, jobs = found.match_value.shape
    return blank_ranking(groups, jobs, found.mass.shape[-1])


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
