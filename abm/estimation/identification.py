"""Which parameters a curvature matrix pins down, and its inverse over those that it does."""

import numpy as np

from abm.engine.arrays import Array, Floats

_FLAT = 1e-10
_LOADING = 1e-2


def invert(curvature: Floats, movable: Array) -> tuple[Floats, Array]:
    """Return a generalised inverse over the `movable` parameters, and who is unidentified.

    Scaled to a unit diagonal, a direction with an eigenvalue near zero changes nothing that the
    data see. Every parameter with a part in such a direction is unidentified. For the others the
    generalised inverse gives the right variance, whatever those do.
    """
    diagonal = np.diag(curvature)
    used = movable & (diagonal > 0)
    unidentified = movable & ~used
    inverse = np.zeros_like(curvature)
    if used.any():
        scale = np.outer(np.sqrt(diagonal[used]), np.sqrt(diagonal[used]))
        sizes, directions = np.linalg.eigh(curvature[np.ix_(used, used)] / scale)
        kept = sizes > _FLAT
        unidentified[used] = np.linalg.norm(directions[:, ~kept], axis=1) > _LOADING
        inverse[np.ix_(used, used)] = (
            (directions[:, kept] / sizes[kept]) @ directions[:, kept].T / scale
        )
    return inverse, unidentified
