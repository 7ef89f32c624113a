"""The search for one segment's path, from a distribution to a stationary equilibrium."""

from functools import partial
from hashlib import sha256
from threading import Lock

import numpy as np

from abm.engine.arrays import Floats
from abm.models.drechsel_grau.equilibrium import Stationary, find_market
from abm.models.drechsel_grau.solver.foresight import Path, Policies, answer_path
from abm.models.drechsel_grau.solver.newton import WINDOW_QUARTERS, NewtonStep
from abm.rules.search import blank_ranking

TOLERANCE, _ENOUGH = 1e-7, 0.01
"""For shares of vacancies and contact rates. A plan that misses the first says by how much."""
_LIVELY_CONTACT = 1e-3
"""A market with a lower contact rate at the end tells nothing of the way there."""

_REMEMBERED_BYTES = 16e6
_FOUND: dict[bytes, tuple[Floats, float]] = {}
"""Markets and their errors, by a digest of all that they depend on, the last used last.

Arms, rollouts and sensitivities share the segments that their differences do not reach.
"""
_FOUND_LOCK = Lock()


def find_path(
    policies: Policies, start: Floats, final: Stationary, name: str
) -> tuple[Path, float]:
    """Return the path from the mass at the `start`, and the error left in its equations."""
    quarters = len(policies.in_force) - 1
    path = _blank_path(final, quarters)
    groups, jobs = final.match_value.shape
    ranking = blank_ranking(groups, jobs, start.shape[-1])
    answer = partial(answer_path, policies, start, path, ranking)
    key = _digest(policies, start, final)
    if found := _FOUND.get(key):
        answer(found[0])
    else:
        newton = None
        if final.market[-1] > _LIVELY_CONTACT:
            at_rest = policies._replace(in_force=policies.in_force[-1].repeat(WINDOW_QUARTERS + 1))
            window = _blank_path(final, WINDOW_QUARTERS)
            answer_at_rest = partial(answer_path, at_rest, final.mass, window, ranking)
            newton = NewtonStep(answer_at_rest, final.market, quarters)
        guess = np.tile(final.market, (quarters, 1))
        found = find_market(answer, guess, name, TOLERANCE, _ENOUGH, newton)
    _remember(key, found)
    return path, found[1]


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


def _remember(key: bytes, found: tuple[Floats, float]) -> None:
    with _FOUND_LOCK:
        _FOUND.pop(key, None)
        _FOUND[key] = found
        held = sum(market.nbytes for market, _ in _FOUND.values())
        while held > _REMEMBERED_BYTES:
            held -= _FOUND.pop(next(iter(_FOUND)))[0].nbytes
