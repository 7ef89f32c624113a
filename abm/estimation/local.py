"""The local search: damped Newton-type steps within bounds (Levenberg and Marquardt)."""

import numpy as np

from abm.engine.arrays import Floats
from abm.estimation.criterion import Criterion, Move, Reached, Request, Slope, Steps
from abm.estimation.space import Space

_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-12
_TRIES = 7


def descend(
    criterion: Criterion,
    space: Space,
    start: Reached,
    iterations: int,
    tolerance: float,
    step: float | None,
) -> Steps[Reached]:
    """Go downhill from `start`, measuring the slope at most `iterations` times.

    A failed solve counts as a step too far. Where narrow differences lead no further, a criterion
    that may jump gets another look with differences of relative size `step`, which see over the
    small jumps of a grid.
    """
    here, damping, last = start, _FIRST_DAMPING, None
    wide = criterion.simulated
    for _ in range(iterations):
        before, damping_before = here, damping
        enough = criterion.negligible(here.objective, tolerance)
        slope = yield from criterion.slope(
            space, here.point, here.answer, step if wide else None, last
        )
        if slope is None:
            break
        probe, last = slope.best_probe, None
        promised = _gain(slope, _step(slope, space, here.point, _LEAST_DAMPING))
        tries = _TRIES if promised > enough else 1
        while slope is not None:
            there, next_damping = yield from _advance(criterion, space, here, slope, damping, tries)
            if there is None:
                break
            last = Move(there.point - here.point, slope, here.answer, there.answer)
            here, damping, slope, tries = there, next_damping, criterion.carried(last), 1
        if probe is not None and criterion.objective(probe[1]) < here.objective:
            here, last = Reached(*probe, criterion.objective(probe[1])), None
        # A step that went as promised was short for its damping alone, which now falls.
        held_back = promised > enough and _LEAST_DAMPING < damping < 0.2 * damping_before
        if before.objective - here.objective > enough or held_back:
            wide = criterion.simulated or (wide and last is not None)
        elif criterion.may_jump and step and not wide and here.objective > enough:
            wide, damping = True, _FIRST_DAMPING
        else:
            return Reached(here.point, here.answer, here.objective, converged=True)
    return here


def visit(criterion: Criterion, space: Space, points: list[Floats]) -> Steps[list[Reached | None]]:
    """Evaluate `points`, moved within the bounds; None for each that fails."""
    points = [space.clip(point) for point in points]
    answers = yield [Request(criterion, space, point) for point in points]
    return [
        None if answer is None else Reached(point, answer, criterion.objective(answer))
        for point, answer in zip(points, answers, strict=True)
    ]


def _advance(
    criterion: Criterion, space: Space, here: Reached, slope: Slope, damping: float, tries: int
) -> Steps[tuple[Reached | None, float]]:
    """Try ever shorter steps until one gains, and return it with the damping for the next."""
    by = _step(slope, space, here.point, damping)
    for _ in range(tries):
        if (expected := _gain(slope, by)) <= 0:
            break
        point = space.clip(here.point + by)
        (answer,) = yield [Request(criterion, space, point)]
        if answer is not None and (objective := criterion.objective(answer)) < here.objective:
            kept = (here.objective - objective) / expected
            factor = 0.1 if kept > 0.75 else 0.5 if kept > 0.25 else 2.0
            there = Reached(point, answer, objective)
            if kept > 1.5:
                there = yield from _stretch(criterion, space, here, there)
            return there, max(damping * factor, _LEAST_DAMPING)
        longest = np.linalg.norm(by / space.width) / 2.5
        while np.linalg.norm(by / space.width) > longest:
            damping *= 3
            by = _step(slope, space, here.point, damping)
    return None, damping


def _stretch(criterion: Criterion, space: Space, here: Reached, there: Reached) -> Steps[Reached]:
    """Lengthen a step while that gains. Far from an optimum, BHHH overstates the curvature."""
    while True:
        point = space.clip(here.point + 3 * (there.point - here.point))
        (answer,) = yield [Request(criterion, space, point)]
        if answer is None or (objective := criterion.objective(answer)) >= there.objective:
            return there
        there = Reached(point, answer, objective)


def _step(slope: Slope, space: Space, point: Floats, damping: float) -> Floats:
    """Return the step within the bounds that minimises the damped quadratic model.

    The damping lies between Levenberg's, which is slow on badly scaled parameters, and
    Marquardt's, which throws those with little effect against their bounds.
    """
    width = space.width
    gradient, curvature = slope.gradient * width, slope.curvature * np.outer(width, width)
    diagonal = np.maximum(np.diag(curvature), 0.0)
    if not diagonal.any():
        return np.zeros(len(point))
    brake = np.sqrt(np.maximum(diagonal, 1e-12 * diagonal.max()) * diagonal.mean())
    damped = curvature + np.diag(damping * brake)
    low, high = (space.low - point) / width, (space.high - point) / width
    by = np.linalg.solve(damped, -gradient)
    if ((by < low) | (by > high)).any():
        from scipy.optimize import lsq_linear

        scale = np.sqrt(np.diag(damped))
        sizes, directions = np.linalg.eigh(damped / np.outer(scale, scale))
        roots = np.sqrt(np.maximum(sizes, 1e-15))
        goal = -(directions.T @ (gradient / scale)) / roots
        size = np.linalg.norm(goal)
        bounds = (low * scale / size, high * scale / size)
        found = lsq_linear(roots[:, None] * directions.T, goal / size, bounds, method="bvls")
        by = found.x * size / scale
    return by * width


def _gain(slope: Slope, by: Floats) -> float:
    return float(-(slope.gradient @ by) - by @ slope.curvature @ by / 2)
