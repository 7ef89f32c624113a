"""The global search: TikTak (Arnoud, Guvenen and Kleineberg 2019), or parallel chains."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from abm.engine.arrays import Floats
from abm.estimation.criterion import Criterion, Reached, Steps, staged, together
from abm.estimation.jumps import hop, jumps_near
from abm.estimation.local import descend, visit
from abm.estimation.space import Space

_ROUNDS = 4
_FEWEST_CHAINS = 6
_HOPS, _MOST_FREE_FOR_HOPS = 12, 8


@dataclass(frozen=True, kw_only=True)
class Search:
    """How hard to look.

    `points` are tried across the bounds. Then `starts` local searches follow: one from the given
    start, and the others from the best points. Each measures the slope at most `iterations` times,
    and ends at a relative gain below `tolerance`. `step` is the relative size of wide differences.
    Where moments jump, searches around the optimum go on until `hops` in a row gain nothing. That
    is costly with many parameters, so by default it is done only with few.
    """

    method: Literal["tiktak", "chains"] = "tiktak"
    points: int = 0
    starts: int = 1
    iterations: int = 50
    tolerance: float = 1e-4
    step: float = 0.01
    hops: int | None = None


@dataclass(frozen=True)
class Ends:
    """Where the local searches ended, best first; nowhere if no point could be solved.

    `jumps` says that the objective was seen to jump near the best, and `hopped` that the ends
    include those of searches in the smooth pieces around it.
    """

    reached: list[Reached]
    jumps: bool = False
    hopped: bool = False


def minimise(criterion: Criterion, space: Space, search: Search, seed: int) -> Steps[Ends]:
    """Search globally, then locally, and then across any jumps."""
    ends = yield from _multistart(criterion, space, search, seed)
    if not (ends and search.iterations and criterion.may_jump) or criterion.simulated:
        return Ends(ends)
    if not (yield from staged("scan for jumps", jumps_near(criterion, space, ends[0].point))):
        return Ends(ends)
    usual = _HOPS if len(space.free) <= _MOST_FREE_FOR_HOPS else 0
    if not (hops := usual if search.hops is None else search.hops):
        return Ends(ends, jumps=True)
    ends = yield from staged("hop", hop(criterion, space, ends, hops, seed))
    last = descend(criterion, space, ends[0], search.iterations, search.tolerance, None)
    return Ends([(yield from staged("last search", last)), *ends[1:]], jumps=True, hopped=True)


def _multistart(
    criterion: Criterion, space: Space, search: Search, seed: int
) -> Steps[list[Reached]]:
    given = yield from staged("start", _try(criterion, space, [space.start]))
    explore = _chains if search.method == "chains" else _sobol
    found = yield from staged(search.method, explore(criterion, space, search, seed))
    found.sort(key=lambda reached: reached.objective)
    if search.starts == 1:
        queue = sorted(given + found[:1], key=lambda reached: reached.objective)[:1]
    else:
        queue = (given + found)[: search.starts]
    ends: list[Reached] = []
    # The size of a round does not depend on the machine, so neither does the result.
    size = max(-(-len(queue) // _ROUNDS), 2)
    for first in range(0, len(queue), size):
        starts = queue[first : first + size]
        if ends and search.method == "tiktak":
            pull = min(np.sqrt(first / len(queue)), 0.995)
            mixed = [pull * ends[0].point + (1 - pull) * start.point for start in starts]
            starts = (yield from staged("tiktak", _try(criterion, space, mixed))) or starts
        ends += yield from together(
            [
                staged(
                    f"local search {first + index + 1}",
                    descend(
                        criterion, space, start, search.iterations, search.tolerance, search.step
                    ),
                )
                for index, start in enumerate(starts)
            ]
        )
        ends.sort(key=lambda reached: reached.objective)
    return ends


def _try(criterion: Criterion, space: Space, points: list[Floats]) -> Steps[list[Reached]]:
    return [reached for reached in (yield from visit(criterion, space, points)) if reached]


def _spread(space: Space, count: int, seed: int) -> list[Floats]:
    """Return the first points of a scrambled Sobol sequence within the bounds."""
    if count == 0:
        return []
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(space.free), seed=np.random.default_rng(seed))
    return list(space.low + space.width * sequence.random_base2((count - 1).bit_length())[:count])


def _sobol(criterion: Criterion, space: Space, search: Search, seed: int) -> Steps[list[Reached]]:
    return (yield from _try(criterion, space, _spread(space, search.points, seed)))


def _chains(criterion: Criterion, space: Space, search: Search, seed: int) -> Steps[list[Reached]]:
    """Return the best point of each of several Metropolis chains that cool as they go.

    A proposal follows the difference between two other chains (ter Braak 2006), so it adapts to
    the objective's scale and correlations without tuning.
    """
    count = min(max(search.starts, _FEWEST_CHAINS, round(search.points**0.5)), search.points)
    chains = yield from _try(criterion, space, _spread(space, count, seed))
    best, luck = list(chains), np.random.default_rng([seed, 1])
    rounds = (search.points - count) // len(chains) if len(chains) > 2 else 0
    reach = min(2.38 / np.sqrt(2 * len(space.free)), 0.8)
    for done in range(rounds):
        levels = np.array([chain.objective for chain in chains])
        heat = (np.median(levels) - levels.min()) * (1 - done / rounds) ** 2 / len(space.free)
        proposals = []
        for index, chain in enumerate(chains):
            one, other = luck.choice(np.delete(np.arange(len(chains)), index), 2, replace=False)
            jitter = 1e-3 * space.width * luck.standard_normal(len(space.free))
            proposals.append(
                chain.point + reach * (chains[one].point - chains[other].point) + jitter
            )
        allowed = levels + heat * luck.exponential(size=len(chains))
        for index, found in enumerate((yield from visit(criterion, space, proposals))):
            if found and found.objective <= allowed[index]:
                chains[index] = found
                best[index] = min(best[index], found, key=lambda reached: reached.objective)
    return best
