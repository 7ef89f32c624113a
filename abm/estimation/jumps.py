"""Objectives that jump, as where a grid's point crosses the floor.

Between its jumps such an objective is smooth, and each smooth piece can have a minimum of its own.
A local search stays in one piece, and a slope knows nothing of the pieces next door.
"""

import numpy as np

from abm.engine.arrays import Floats
from abm.estimation.criterion import Criterion, Reached, Request, Steps, together
from abm.estimation.local import descend, visit
from abm.estimation.response import Response, response
from abm.estimation.space import Space

_REACH = 0.1
_SCAN_POINTS, _ZOOMS = 13, 3
_AT_ONCE = 4
_ITERATIONS, _TOLERANCE = 6, 0.01
_MOST_ROUNDS = 50
_REGRESSIONS, _FEWEST_PAIRS = 3, 24
_FITS, _FITS_ROUGHLY = 0.02, 0.15
"""Shares of the variation that a plane leaves unexplained. One large jump leaves a third."""


def jumps_near(criterion: Criterion, space: Space, point: Floats) -> Steps[bool]:
    """Say whether the weighted misses jump on two lines that pass `point`, within a tenth of it.

    Fourth differences vanish on a smooth line. At a kink they shrink as the points draw closer,
    and at a jump they do not.
    """
    signs = np.where(np.arange(len(point)) % 2, -1.0, 1.0)
    for direction in (signs, np.abs(signs)):
        reach = _REACH * space.sizes(point) * direction
        ends, least = (space.clip(point - reach), space.clip(point + reach)), None
        for _ in range(_ZOOMS):
            line = np.linspace(*ends, _SCAN_POINTS)
            answers = yield [Request(criterion, space, at) for at in line]
            misses = [criterion.misses(answer) for answer in answers if answer is not None]
            if len(misses) < len(line):
                break
            first, fourth = (np.linalg.norm(np.diff(misses, n, axis=0), axis=1) for n in (1, 4))
            if fourth.max() <= (least or 0.2 * np.median(first) + 1e-9):
                break
            least = least or 0.25 * fourth.max()
            ends = line[fourth.argmax()], line[fourth.argmax() + 4]
        else:
            return True
    return False


def hop(
    criterion: Criterion, space: Space, ends: list[Reached], hops: int, seed: int
) -> Steps[list[Reached]]:
    """Search again from around the best optimum, until `hops` searches in a row gain nothing.

    Starts lie mostly along the directions in which the fit changes least. Return all the ends.
    """
    luck, ends, idle = np.random.default_rng([seed, 2]), list(ends), 0
    for _ in range(_MOST_ROUNDS):
        best, sizes = ends[0], space.sizes(ends[0].point)
        slope = yield from criterion.slope(space, best.point, best.answer, None, None)
        if idle >= hops or slope is None:
            break
        bends, directions = np.linalg.eigh(slope.curvature * np.outer(sizes, sizes))
        spread = directions / np.sqrt(np.maximum(bends, 1e-6 * bends.max() + 1e-300))
        moves = luck.standard_normal((_AT_ONCE // 2, len(sizes))) @ spread.T
        lengths = _REACH * luck.uniform(0.1, 1.0, (len(moves), 1))
        moves *= sizes * lengths / np.abs(moves).max(axis=1, keepdims=True)
        starts = yield from visit(criterion, space, [*(best.point + moves), *(best.point - moves)])
        ends += yield from together(
            [
                descend(criterion, space, start, _ITERATIONS, _TOLERANCE, None)
                for start in starts
                if start
            ]
        )
        ends.sort(key=lambda end: end.objective)
        gained = best.objective - ends[0].objective > criterion.negligible(
            best.objective, 5 * _TOLERANCE
        )
        idle = 0 if gained else idle + _AT_ONCE
    return ends


def slope_over_errors(
    criterion: Criterion,
    space: Space,
    point: Floats,
    first: Response,
    whitener: Floats,
    errors: Floats,
) -> Steps[tuple[Response, bool] | None]:
    """Return the response from a regression over the confidence region, and whether a plane fits.

    Where jumps are many and small, that average slope is the one that sampling error meets, and a
    single difference is mostly noise. Return None where a plane does not even fit roughly.
    """
    sizes, movable = space.sizes(point), space.on_bound(point) == 0
    room = np.minimum(point - space.low, space.high - point)[movable]
    luck, found, unexplained = np.random.default_rng(0), first, 1.0
    for _ in range(_REGRESSIONS):
        relative = (found.sensitivity / sizes[:, None])[movable]
        lengths, axes = np.linalg.eigh(relative @ errors @ relative.T)
        root = (axes * np.minimum(2 * np.sqrt(np.abs(lengths)), _REACH)) @ axes.T
        moves = luck.standard_normal((max(_FEWEST_PAIRS, 2 * len(root)), len(root))) @ root
        moves *= sizes[movable]
        moves /= np.maximum(np.abs(moves / room).max(axis=1, keepdims=True), 1.0)
        steps = moves @ np.eye(len(point))[movable]
        both = yield from visit(criterion, space, [*(point + steps), *(point - steps)])
        pairs = zip(moves, both, both[len(moves) :], strict=False)
        solved = [(move, (up.answer - down.answer) / 2) for move, up, down in pairs if up and down]
        if len(solved) < 1.5 * len(root):
            return None
        moves, changes = map(np.array, zip(*solved, strict=True))
        slopes = np.linalg.lstsq(moves, changes, rcond=None)[0]
        left, whole = (np.sum((m @ whitener.T) ** 2) for m in (changes - moves @ slopes, changes))
        unexplained = left / whole * len(moves) / (len(moves) - len(root))
        found = response(slopes.T @ np.eye(len(point))[movable], whitener, movable)
        if found.unidentified.any():
            return None
    return (found, bool(unexplained < _FITS)) if unexplained < _FITS_ROUGHLY else None
