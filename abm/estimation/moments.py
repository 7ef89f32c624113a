"""The method of moments: a weighted distance between a model's statistics and their targets."""

from collections.abc import Callable, Hashable, Mapping
from typing import TypeAlias

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.engine.errors import ConvergenceError, InputError, unknown
from abm.engine.params import Params
from abm.estimation.criterion import Criterion, Inference, Move, Request, Slope, Steps
from abm.estimation.differences import NARROW_STEP, differences
from abm.estimation.identification import invert
from abm.estimation.space import Space
from abm.estimation.targets import Targets, Weights, inverse_root

ModelValues: TypeAlias = Mapping[str, float | None] | Floats

NOISE_REPLICATIONS = 20
_FLAT = 1e-10


class UnknownMoment(InputError):
    """A target that the model does not give at any parameters. It ends a search."""


class Moments(Criterion):
    """Fit `function(params)`, which gives values by name or in the targets' order, to `targets`.

    `function` must be pure. If it simulates, give `replicate(params, replication)` too: the same
    moments with other luck, where `function` counts as replication 0. Differences are then wide,
    and the standard errors include the simulation's noise.
    """

    may_jump = True

    def __init__(
        self,
        targets: Targets,
        function: Callable[[Params], ModelValues],
        weights: Weights = "automatic",
        replicate: Callable[[Params, int], ModelValues] | None = None,
    ) -> None:
        self.targets = targets
        self.function = function
        self.replicate = replicate
        self.whitener = targets.whitener(weights)
        self.simulated = replicate is not None

    @property
    def source(self) -> Hashable:
        return self.function, self.targets.names

    def evaluate(self, space: Space, point: Floats, kind: str) -> Floats:
        params, names = space.at(point), self.targets.names
        if kind == "value" or self.replicate is None:
            found = self.function(params)
        else:
            found = self.replicate(params, int(kind.removeprefix("replication ")))
        if isinstance(found, Mapping):
            if missing := [name for name in names if name not in found]:
                raise UnknownMoment(str(unknown("target", missing[0], found)))
            found = np.array([found[name] for name in names], dtype=np.float64)
        if not (finite := np.isfinite(found)).all():
            raise ConvergenceError(f"{names[finite.argmin()]} is not defined at these parameters.")
        return found

    def objective(self, answer: Floats) -> float:
        misses = self._misses(answer)
        return float(misses @ misses)

    def negligible(self, objective: float, tolerance: float) -> float:
        return tolerance * objective + 1e-16

    def slope(
        self, space: Space, point: Floats, answer: Floats, step: float | None, last: Move | None
    ) -> Steps[Slope | None]:
        found = yield from differences(
            self, space, point, answer, step or NARROW_STEP / 10, central=step is not None
        )
        best = min(found.probes, key=lambda probe: self.objective(probe[1]), default=None)
        return self._slope(self.whitener @ found.jacobian, answer, best if step else None)

    def carried(self, move: Move) -> Slope | None:
        """Return Broyden's update of the Jacobian, for as long as steps gain much."""
        jacobian = move.slope.jacobian
        if jacobian is None or self.objective(move.after) > 0.9 * self.objective(move.before):
            return None
        surprise = self.whitener @ (move.after - move.before) - jacobian @ move.by
        blame = move.by * np.diag(move.slope.curvature)
        if blame @ move.by <= 0:
            return None
        return self._slope(jacobian + np.outer(surprise, blame / (blame @ move.by)), move.after)

    def infer(self, space: Space, point: Floats, answer: Floats, step: float) -> Steps[Inference]:
        """Return the sandwich covariance, and the sensitivity of Andrews, Gentzkow and Shapiro."""
        movable = space.on_bound(point) == 0
        jacobian, unidentified = yield from self._jacobian(space, point, answer, step, movable)
        weighted = self.whitener @ jacobian
        bread, flat = invert(weighted.T @ weighted, movable, _FLAT)
        unidentified |= flat
        sensitivity = bread @ weighted.T @ self.whitener
        errors, notes = self.targets.covariance, self.targets.notes
        covariance, figures = None, {"distance": self.objective(answer)}
        if errors is None or self.targets.without_error:
            notes += (_no_errors(self.targets),)
        else:
            if self.simulated:
                errors = errors + (yield from self._noise(space, point))
                notes += ("The standard errors include the noise of the simulated agents.",)
            covariance = sensitivity @ errors @ sensitivity.T
            figures |= _overidentification(
                answer - self.targets.values, jacobian @ sensitivity, errors
            )
        return Inference(
            covariance=covariance,
            unidentified=unidentified,
            fit=self.fit_table(answer),
            sensitivity=self._sensitivity_table(space, sensitivity, movable & ~unidentified),
            figures=figures,
            notes=notes,
        )

    def fit_table(self, answer: Floats) -> pl.DataFrame:
        """Return each target beside the model's value."""
        return pl.DataFrame(
            {
                "moment": self.targets.names,
                "target": self.targets.values,
                "model": answer,
                "standard_error": self.targets.standard_errors,
            }
        ).fill_nan(None)

    def _misses(self, answer: Floats) -> Floats:
        return self.whitener @ (answer - self.targets.values)

    def _slope(
        self, jacobian: Floats, answer: Floats, best: tuple[Floats, Floats] | None = None
    ) -> Slope:
        return Slope(
            2 * jacobian.T @ self._misses(answer), 2 * jacobian.T @ jacobian, jacobian, best
        )

    def _jacobian(
        self, space: Space, point: Floats, answer: Floats, step: float, movable: Array
    ) -> Steps[tuple[Floats, Array]]:
        """Return the Jacobian for inference, and who is unidentified between its jumps.

        Where a grid makes a moment jump, wide differences give the slope that matters for sampling
        error. But their truncation error can hide that two parameters act alike, and narrow ones
        show it.
        """
        wide = (yield from differences(self, space, point, answer, step, central=True)).jacobian
        if self.simulated:
            return wide, np.zeros(len(point), dtype=bool)
        found = yield from differences(self, space, point, answer, NARROW_STEP, central=True)
        narrow = np.where(found.jacobian == 0, wide, found.jacobian)
        weighted = self.whitener @ narrow
        # A column of the solver's own noise shrinks as the step grows; a real effect does not.
        size, wide_size = (np.linalg.norm(m, axis=0) for m in (weighted, self.whitener @ wide))
        effect = wide_size * space.sizes(point)
        idle = effect <= 1e-7 * effect.max()
        weighted[:, idle] = wide[:, idle] = 0.0
        smooth = np.linalg.norm(weighted - self.whitener @ wide, axis=0) <= 0.01 * size
        _, unidentified = invert(weighted.T @ weighted, movable, _FLAT)
        return np.where(smooth & ~idle, narrow, wide), unidentified

    def _noise(self, space: Space, point: Floats) -> Steps[Floats]:
        kinds = [f"replication {index + 1}" for index in range(NOISE_REPLICATIONS)]
        answers = yield [Request(self, space, point, kind) for kind in kinds]
        found = [answer for answer in answers if answer is not None]
        if len(found) < NOISE_REPLICATIONS // 2:
            raise ConvergenceError("Most simulations at the optimum failed. Use more agents.")
        return np.atleast_2d(np.cov(found, rowvar=False))

    def _sensitivity_table(self, space: Space, sensitivity: Floats, known: Array) -> pl.DataFrame:
        """`share` is a moment's part in a parameter, when each moment moves by its own scale."""
        moments = len(self.targets.names)
        if self.targets.without_error:
            unit = 1 / np.maximum(np.linalg.norm(self.whitener, axis=0), 1e-300)
        else:
            unit = self.targets.standard_errors
        parts = (sensitivity[known] * unit) ** 2
        shares = parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
        names = [name for name, kept in zip(space.names, known, strict=True) if kept]
        return pl.DataFrame(
            {
                "parameter": [name for name in names for _ in range(moments)],
                "moment": list(self.targets.names) * len(names),
                "sensitivity": sensitivity[known].ravel(),
                "share": shares.ravel(),
            },
            schema_overrides={"parameter": pl.String, "moment": pl.String},
        )


def _no_errors(targets: Targets) -> str:
    lacking = targets.without_error
    if len(lacking) == len(targets.names):
        return "There are no standard errors, because the targets come without a covariance."
    listed = ", ".join(lacking[:5]) + (", ..." if len(lacking) > 5 else "")
    return f"There are no standard errors, because these targets come without one: {listed}."


def _overidentification(misses: Floats, projection: Floats, errors: Floats) -> dict[str, float]:
    """Return the χ² test of the misses that is valid under any weights (Newey 1985)."""
    from scipy.special import chdtrc

    scale = np.sqrt(np.diag(errors))
    if (scale <= 0).any():
        return {}
    correlation = errors / np.outer(scale, scale)
    freedom = len(inverse_root(correlation)) - round(float(np.trace(projection)))
    if freedom < 1:
        return {}
    left = np.eye(len(misses)) - projection
    sizes, directions = np.linalg.eigh(left @ errors @ left.T / np.outer(scale, scale))
    parts = directions[:, -freedom:].T @ (left @ misses / scale)
    statistic = float(parts**2 @ (1 / np.maximum(sizes[-freedom:], 1e-300)))
    return {
        "overidentification_statistic": statistic,
        "overidentification_degrees": freedom,
        "overidentification_p_value": float(chdtrc(freedom, statistic)),
    }
