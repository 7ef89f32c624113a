"""Maximum likelihood on independent records."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from abm.engine.arrays import Array, Floats
from abm.engine.errors import ConvergenceError
from abm.engine.params import Params
from abm.estimation.criterion import Criterion, Inference, Move, Reached, Request, Slope, Steps
from abm.estimation.identification import invert
from abm.estimation.space import Space

_SCORE_STEP = 1e-6
_HESSIAN_STEP = 0.02
"""In units of a parameter's standard error when all the others are known."""


class Likelihood(Criterion):
    """Maximise the sum of `contributions(params)`, each record's log likelihood.

    `scores(params)` may give the contributions' derivatives by setting; those that it leaves out
    are differenced. Both must be pure and smooth. `weights` are sampling weights on any scale.
    `covariance` is the inverse Hessian, the inverse outer product of the scores, which costs no
    further evaluation, or the sandwich of both. Unequal weights always get a sandwich.
    """

    def __init__(
        self,
        contributions: Callable[[Params], Floats],
        scores: Callable[[Params], Mapping[str, Floats]] | None = None,
        weights: Floats | None = None,
        covariance: Literal["hessian", "outer_product", "sandwich"] = "hessian",
    ) -> None:
        self.contributions = contributions
        self.scores = scores
        equal = weights is None or np.ptp(weights) == 0
        self.weights = None if weights is None or equal else weights / weights.mean()
        self.covariance = covariance

    @property
    def source(self) -> Hashable:
        return self

    def evaluate(self, space: Space, point: Floats, kind: str) -> Floats:
        """Return the objective, followed by the gradient and outer products that `kind` needs."""
        each = self._each(space, point)
        weights = np.ones(len(each)) if self.weights is None else self.weights
        parts = [np.array([-(weights @ each)])]
        if kind != "value":
            scores = self._scores(space, point, each)
            weighted = scores * weights[:, None]
            parts.append(-weighted.sum(axis=0))
            if kind != "gradient":
                outer = weighted.T @ (weighted if kind == "score variance" else scores)
                parts.append(outer[np.triu_indices(len(point))])
        return np.concatenate(parts)

    def objective(self, answer: Floats) -> float:
        return float(answer[0])

    def negligible(self, objective: float, tolerance: float) -> float:
        return tolerance / 100

    def slope(
        self, space: Space, point: Floats, answer: Floats, step: float | None, last: Move | None
    ) -> Steps[Slope | None]:
        """Take the outer product as the curvature (BHHH), and BFGS updates near the optimum."""
        near = last is not None and last.before[0] - last.after[0] < len(point) / 2
        (found,) = yield [Request(self, space, point, "gradient" if near else "scores")]
        if found is None:
            return None
        gradient = found[1 : len(point) + 1]
        if last is None or not near:
            return Slope(gradient, _symmetric(found, len(point)))
        curvature, change = last.slope.curvature, gradient - last.slope.gradient
        expected = curvature @ last.by
        if change @ last.by > 1e-8 * (expected @ last.by) > 0:
            curvature = curvature - np.outer(expected, expected) / (expected @ last.by)
            curvature += np.outer(change, change) / (change @ last.by)
        return Slope(gradient, curvature)

    def infer(self, space: Space, ends: Sequence[Reached], step: float) -> Steps[Inference]:
        point, answer = ends[0].point, ends[0].answer
        kinds = ["scores", "scores" if self.weights is None else "score variance"]
        first, second = yield [Request(self, space, point, kind) for kind in kinds]
        if first is None or second is None:
            raise ConvergenceError("The likelihood has no scores at its optimum.")
        outer, variance = _symmetric(first, len(point)), _symmetric(second, len(point))
        movable = space.on_bound(point) == 0
        bread, unidentified = invert(outer, movable)
        notes: tuple[str, ...] = ()
        if self.covariance != "outer_product":
            hessian = yield from self._hessian(space, point, answer, outer, movable)
            inverse = None if hessian is None else _inverse_within(hessian, bread)
            if inverse is None:
                notes = (
                    "The likelihood is not concave at the estimates, which may be no maximum. The "
                    "standard errors come from the outer product of the scores.",
                )
            else:
                bread = inverse
        sandwich = self.covariance == "sandwich" or self.weights is not None
        return Inference(
            covariance=bread @ variance @ bread if sandwich else bread,
            unidentified=unidentified,
            figures={"log_likelihood": -self.objective(answer)},
            notes=notes,
        )

    def _each(self, space: Space, point: Floats) -> Floats:
        each = np.asarray(self.contributions(space.at(point)), dtype=np.float64)
        if not (finite := np.isfinite(each)).all():
            raise ConvergenceError(f"Record {finite.argmin() + 1} has no finite log likelihood.")
        return each

    def _scores(self, space: Space, point: Floats, each: Floats) -> Floats:
        given = self.scores(space.at(point)) if self.scores else {}
        scores = np.empty((len(each), len(point)), order="F")
        steps = _SCORE_STEP * space.sizes(point)
        for index, name in enumerate(space.names):
            if name in given:
                scores[:, index] = given[name]
                continue
            up, down = (space.moved(point, index, sign * steps[index]) for sign in (1, -1))
            change = self._each(space, up) - self._each(space, down)
            change[np.abs(change) <= 1e-15 * np.abs(each)] = 0.0
            scores[:, index] = change / (up[index] - down[index])
        return scores

    def _hessian(
        self, space: Space, point: Floats, answer: Floats, outer: Floats, movable: Array
    ) -> Steps[Floats | None]:
        """Difference the gradient where there are scores, and else the objective twice."""
        used = np.flatnonzero(movable & (np.diag(outer) > 0))
        room = np.minimum(point - space.low, space.high - point)[used]
        by = np.minimum(_HESSIAN_STEP / np.sqrt(np.diag(outer)[used]), room)
        axes = np.eye(len(point))[used] * by[:, None]
        pairs = [] if self.scores else list(combinations(range(len(used)), 2))
        moves = [*axes, *(axes[i] + axes[j] for i, j in pairs)]
        kind = "gradient" if self.scores else "value"
        found = yield [
            Request(self, space, space.clip(point + sign * move), kind)
            for move in moves
            for sign in (1, -1)
        ]
        if any(one is None for one in found):
            return None
        hessian = np.zeros_like(outer)
        if not found:
            return hessian
        up, down = np.array(found[::2]), np.array(found[1::2])
        if self.scores:
            inner = (up - down)[:, 1 + used] / (2 * by[:, None])
        else:
            bend = up[:, 0] + down[:, 0] - 2 * answer[0]
            inner = np.diag(bend[: len(used)])
            for (i, j), both in zip(pairs, bend[len(used) :], strict=True):
                inner[i, j] = inner[j, i] = (both - bend[i] - bend[j]) / 2
            inner /= np.outer(by, by)
        hessian[np.ix_(used, used)] = (inner + inner.T) / 2
        return hessian


def _symmetric(answer: Floats, count: int) -> Floats:
    upper = np.zeros((count, count))
    upper[np.triu_indices(count)] = answer[count + 1 :]
    return upper + np.triu(upper, 1).T


def _inverse_within(hessian: Floats, inverse_outer: Floats) -> Floats | None:
    """Invert `hessian` over the directions that the scores identify; None unless it is positive."""
    scale = np.sqrt(np.diag(inverse_outer))
    if not scale.any():
        return inverse_outer
    scale = np.where(scale > 0, scale, 1.0)
    sizes, directions = np.linalg.eigh(inverse_outer / np.outer(scale, scale))
    kept = sizes > 1e-13 * sizes.max()
    basis = scale[:, None] * directions[:, kept] * np.sqrt(sizes[kept])
    within = basis.T @ hessian @ basis
    if np.linalg.eigvalsh(within).min() <= 0:
        return None
    return basis @ np.linalg.solve(within, basis.T)
