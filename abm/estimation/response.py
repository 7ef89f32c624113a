"""How moment estimates respond to their targets, to first order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.estimation.criterion import Reached
from abm.estimation.identification import invert
from abm.estimation.targets import inverse_root

_RESAMPLES = 2_000


@dataclass(frozen=True, eq=False)
class Response:
    """For a unit rise in each target, the change in the estimates and in the model's moments."""

    sensitivity: Floats
    projection: Floats
    variances: Floats
    """Of the estimates, if the weights were the targets' inverse covariance."""
    unidentified: Array

    def looseness(self, among: Array) -> float:
        """Return a measure of how little the targets pin down the parameters `among`."""
        return float(np.log(self.variances[among & (self.variances > 0)]).sum())

    def between_optima(self, ends: Sequence[Reached], whitener: Floats, errors: Floats) -> Floats:
        """Return the covariance that comes from another of the local optima fitting best.

        The targets are redrawn from their distribution. Each optimum follows them as far as its
        parameters can, so only the rest of a draw changes its rank. Equal fits win equally often.
        """
        moves = np.array([end.point - ends[0].point for end in ends])
        if len(ends) == 1:
            return moves.T @ moves
        gaps = np.array([whitener @ (end.answer - ends[0].answer) for end in ends])
        pull = 2 * gaps @ whitener @ (np.eye(len(errors)) - self.projection)
        luck = np.random.default_rng(0)
        sizes, directions = np.linalg.eigh(pull @ errors @ pull.T)
        root = (directions * np.sqrt(np.maximum(sizes, 0.0))) @ directions.T
        usual = np.trace(whitener @ errors @ whitener.T) / len(whitener)
        shifts = luck.standard_normal((_RESAMPLES, len(ends))) @ root
        shifts += 1e-3 * usual * luck.uniform(size=shifts.shape)
        winners = moves[(shifts + [end.objective for end in ends]).argmin(axis=1)]
        return winners.T @ winners / _RESAMPLES

    def overidentification(self, misses: Floats, errors: Floats) -> dict[str, float]:
        """Return the χ² test of the misses that is valid under any weights (Newey 1985)."""
        from scipy.special import chdtrc

        scale = np.sqrt(np.diag(errors))
        if (scale <= 0).any():
            return {}
        correlation = errors / np.outer(scale, scale)
        freedom = len(inverse_root(correlation)) - round(float(np.trace(self.projection)))
        if freedom < 1:
            return {}
        left = np.eye(len(misses)) - self.projection
        sizes, directions = np.linalg.eigh(left @ errors @ left.T / np.outer(scale, scale))
        parts = directions[:, -freedom:].T @ (left @ misses / scale)
        statistic = float(parts**2 @ (1 / np.maximum(sizes[-freedom:], 1e-300)))
        return {
            "overidentification_statistic": statistic,
            "overidentification_degrees": freedom,
            "overidentification_p_value": float(chdtrc(freedom, statistic)),
        }


def response(jacobian: Floats, whitener: Floats, movable: Array) -> Response:
    """Return the response of the `movable` parameters, given the moments' `jacobian`."""
    weighted = whitener @ jacobian
    bread, unidentified = invert(weighted.T @ weighted, movable)
    sensitivity = bread @ weighted.T @ whitener
    return Response(sensitivity, jacobian @ sensitivity, np.diag(bread), unidentified)
