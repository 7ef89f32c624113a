"""Fixed points that raise when they do not converge."""

from collections.abc import Callable

import numpy as np

from abm.engine.arrays import Floats
from abm.engine.errors import ConvergenceError


def fixed_point(
    update: Callable[[Floats], Floats],
    start: Floats,
    *,
    name: str,
    tolerance: float = 1e-10,
    most_iterations: int = 500,
    damping: float = 1.0,
    memory: int = 0,
    accelerate_below: float = np.inf,
) -> Floats:
    """Return an x with no entry of update(x) − x above `tolerance` in size.

    The last call of `update` is at the x returned. Each step goes `damping` of the way. With
    `memory`, steps are extrapolated from that many earlier ones (Anderson 1965) once the error is
    below `accelerate_below`. `name` says in the error what was sought.
    """
    point = np.array(start, dtype=np.float64)
    points: list[Floats] = []
    residuals: list[Floats] = []
    error = np.inf
    for _ in range(most_iterations):
        residual = update(point) - point
        previous, error = error, float(np.max(np.abs(residual), initial=0.0))
        if not np.isfinite(error):
            raise ConvergenceError(f"The search for {name} left the range of finite numbers.")
        if error <= tolerance:
            return point
        if error > min(2 * previous, accelerate_below):
            points, residuals = [], []
        points = [*points, point + damping * residual][-memory - 1 :]
        residuals = [*residuals, residual.ravel()][-memory - 1 :]
        point = _extrapolate(points, residuals)
    raise ConvergenceError(
        f"The search for {name} did not converge in {most_iterations} iterations: its error is "
        f"{error:.2g}, against a tolerance of {tolerance:.2g}. Try settings nearer the defaults."
    )


def _extrapolate(points: list[Floats], residuals: list[Floats]) -> Floats:
    """Return the mix of `points` whose mix of residuals is smallest."""
    if len(points) == 1:
        return points[0]
    changes = np.diff(residuals, axis=0)
    # einsum sums in a fixed order, where BLAS would split long sums among its own threads.
    gram = np.einsum("in,jn->ij", changes, changes)
    weights = np.linalg.lstsq(gram, np.einsum("in,n->i", changes, residuals[-1]), rcond=1e-13)[0]
    return points[-1] - np.einsum("i,i...->...", weights, np.diff(points, axis=0))
