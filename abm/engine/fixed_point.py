"""Fixed points that raise when they do not converge."""

import math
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
    step: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Return an x with no entry of update(x) − x above `tolerance` in size.

    The last call of `update` is at the x returned. Each step goes `damping` of the way. With
    `memory`, steps are extrapolated from that many earlier ones (Anderson 1965) once the error is
    below `accelerate_below`. `name` says in the error what was sought. `step` turns
    update(x) − x into a better step, such as Newton's.
    """
    point = np.array(start, dtype=np.float64)
    history = _History(memory, point.size)
    error = np.inf
    for _ in range(most_iterations):
        residual = update(point) - point
        previous, error = error, float(np.abs(residual).max(initial=0.0))
        if not math.isfinite(error):
            raise ConvergenceError(f"The search for {name} left the range of finite numbers.")
        if error <= tolerance:
            return point
        if error > min(2 * previous, accelerate_below):
            history.forget()
        if step is not None:
            residual = step(residual)
        stepped = point + damping * residual
        point = history.extrapolate(stepped.ravel(), residual.ravel()).reshape(point.shape)
    raise ConvergenceError(
        f"The search for {name} did not converge in {most_iterations} iterations: its error is "
        f"{error:.2g}, against a tolerance of {tolerance:.2g}. Try settings nearer the defaults."
    )


class _History:
    """The last changes in points and in their residuals, and the products of the latter."""

    def __init__(self, memory: int, size: int) -> None:
        self._points, self._residuals = np.empty((2, memory, size))
        self._products = np.empty((memory, memory))
        self.forget()

    def forget(self) -> None:
        self._last: tuple[Floats, Floats] | None = None
        self._changes = 0

    def extrapolate(self, point: Floats, residual: Floats) -> Floats:
        """Return the mix of this and the earlier points whose mix of residuals is smallest."""
        last, self._last, memory = self._last, (point, residual), len(self._points)
        if last is None or not memory:
            return point
        slot, self._changes = self._changes % memory, self._changes + 1
        known = min(self._changes, memory)
        points, residuals = self._points[:known], self._residuals[:known]
        points[slot], residuals[slot] = point - last[0], residual - last[1]
        # einsum sums in a fixed order, where BLAS would split long sums among its own threads.
        products = self._products[:known, :known]
        products[slot] = products[:, slot] = np.einsum("in,n->i", residuals, residuals[slot])
        weights = np.linalg.lstsq(products, np.einsum("in,n->i", residuals, residual), 1e-13)[0]
        return point - np.einsum("i,in->n", weights, points)
