"""From a criterion to estimates with their uncertainty."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats
from abm.engine.errors import ConvergenceError
from abm.engine.params import Params
from abm.estimation.criterion import Criterion, Inference, Reached, staged, together
from abm.estimation.differences import NARROW_STEP, differences
from abm.estimation.evaluations import Evaluations
from abm.estimation.moments import Moments
from abm.estimation.search import Ends, Search, minimise
from abm.estimation.space import Space
from abm.estimation.targets import Targets

SecondStep: TypeAlias = Callable[[Params], Mapping[str, float]]


@dataclass(frozen=True)
class Estimate:
    """One estimated setting. Those of a second step have no bounds and no start.

    `remark` is empty, "not identified", "on its lower bound" or "on its upper bound". With one,
    there is no standard error.
    """

    value: float
    standard_error: float | None
    low: float | None = None
    high: float | None = None
    start: float | None = None
    remark: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Optimum:
    """The best point of a search. `answer` holds the model's moments there."""

    params: Params
    objective: float
    answer: Floats
    converged: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit(Optimum):
    """An optimum with its inference. `params` includes the estimates of a second step.

    `covariance` is in the order of `estimates`, with NaN for those without a standard error.
    """

    criterion: Criterion
    estimates: dict[str, Estimate]
    covariance: Floats | None
    figures: dict[str, float]
    tables: dict[str, pl.DataFrame]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Fitter:
    """Searches for optima. Within a calibration its evaluations are logged and shared out."""

    search: Search = field(default_factory=Search)
    seed: int = 1
    evaluations: Evaluations = field(default_factory=Evaluations)

    def fit(self, criterion: Criterion, space: Space, second_step: SecondStep | None = None) -> Fit:
        """Return the estimates, or raise `ConvergenceError` if no point can be solved."""
        run = self.evaluations.run
        searched = run(minimise(criterion, space, self.search, self.seed))
        if not (ends := searched.reached):
            failure = next(reversed(self.evaluations.done.values())).failure
            raise ConvergenceError(
                f"The model could be solved at no point of the search. The last failure: {failure} "
                "Change the start or the bounds, or try more points."
            )
        best = ends[0]
        found = run(staged("inference", criterion.infer(space, ends, self.search.step)))
        remarks, covariance = _remarks(space, best.point, found), found.covariance
        params = space.at(best.point)
        further, failed = _attempt(second_step, params)
        known = remarks == ""
        if second_step and further:
            slopes, measured = self._slopes(second_step, further, space, best.point, found, remarks)
            loose = (slopes[:, remarks == "not identified"] != 0).any(axis=1)
            remarks = np.concatenate([remarks, np.where(loose, "not identified", "")])
            known = np.concatenate([known, ~loose & measured])
            both = np.vstack([np.eye(len(space.free)), slopes])
            covariance = None if covariance is None else both @ covariance @ both.T
        if covariance is not None:
            covariance = np.where(np.outer(known, known), (covariance + covariance.T) / 2, np.nan)
        estimates = _estimates(space, params, further, covariance, remarks)
        at_start = self.at_start(criterion, space)
        tables = {"fit": found.fit, "sensitivity": found.sensitivity, "starts": _ends(space, ends)}
        return Fit(
            params=params.replace(further),
            objective=best.objective,
            answer=best.answer,
            converged=best.converged,
            criterion=criterion,
            estimates=estimates,
            covariance=covariance,
            figures=found.figures | ({} if at_start is None else {"objective_at_start": at_start}),
            tables={name: table for name, table in tables.items() if table is not None},
            warnings=_warnings(estimates, searched, found) + failed,
            notes=found.notes,
        )

    def at_start(self, criterion: Criterion, space: Space) -> float | None:
        """Return the objective at the start of `space`; None if it cannot be solved."""
        ends = self.evaluations.run(minimise(criterion, space, Search(iterations=0), self.seed))
        return ends.reached[0].objective if ends.reached else None

    def optima(
        self, cases: Sequence[tuple[Criterion, Space]], stage: str, search: Search | None = None
    ) -> list[Optimum | None]:
        """Return each case's optimum, without inference; None where no point can be solved.

        The cases run side by side, by default as one local search from the start of each space.
        """
        search = search or replace(self.search, points=0, starts=1)
        searches = [
            staged(f"{stage} {number}", minimise(criterion, space, search, self.seed))
            for number, (criterion, space) in enumerate(cases, 1)
        ]
        found = self.evaluations.run(together(searches))
        return [
            _optimum(space, ends.reached[0]) if ends.reached else None
            for (_, space), ends in zip(cases, found, strict=True)
        ]

    def _slopes(
        self,
        second_step: SecondStep,
        values: Mapping[str, float],
        space: Space,
        point: Floats,
        found: Inference,
        remarks: Array,
    ) -> tuple[Floats, bool]:
        """Return the second step's Jacobian, if anything needs it, and whether it is complete."""
        if found.covariance is None and "not identified" not in remarks:
            return np.zeros((len(values), len(point))), False
        step = Moments(
            Targets.of(values), lambda at: {**dict.fromkeys(values), **second_step(at)}, "equal"
        )
        search = differences(
            step, space, point, step.targets.values, 10 * NARROW_STEP, central=True
        )
        slopes = self.evaluations.run(staged("second step", search))
        moved = {int((other != point).argmax()) for other, _ in slopes.probes}
        return slopes.jacobian, len(moved) == len(point)


def _attempt(
    second_step: SecondStep | None, params: Params
) -> tuple[dict[str, float], tuple[str, ...]]:
    """Return the second step's estimates, or the warning that there are none."""
    try:
        return dict(second_step(params)) if second_step else {}, ()
    except ConvergenceError as error:
        return {}, (f"The second step failed, so its settings keep their values. {error}",)


def _optimum(space: Space, end: Reached) -> Optimum:
    return Optimum(
        params=space.at(end.point),
        objective=end.objective,
        answer=end.answer,
        converged=end.converged,
    )


def _remarks(space: Space, point: Floats, found: Inference) -> Array:
    """A standard error beyond the width of the bounds says that the data pin nothing down."""
    loose = found.unidentified
    if found.covariance is not None:
        loose = loose | (np.diag(found.covariance) > space.width**2)
    side = space.on_bound(point)
    labels = ["on its lower bound", "on its upper bound", "not identified"]
    return np.select([side < 0, side > 0, loose], labels, "")


def _estimates(
    space: Space,
    params: Params,
    further: Mapping[str, float],
    covariance: Floats | None,
    remarks: Array,
) -> dict[str, Estimate]:
    estimates = {}
    for index, name in enumerate([*space.names, *further]):
        remark = str(remarks[index])
        error = None
        if covariance is not None and not np.isnan(covariance[index, index]):
            error = float(np.sqrt(max(covariance[index, index], 0.0)))
        if name in further:
            estimates[name] = Estimate(float(further[name]), error, remark=remark)
        else:
            free, start = space.free[index], float(space.start[index])
            estimates[name] = Estimate(params[name], error, free.low, free.high, start, remark)
    return estimates


def _ends(space: Space, ends: Sequence[Reached]) -> pl.DataFrame:
    return pl.DataFrame(
        [
            {"objective": end.objective, "converged": end.converged}
            | dict(zip(space.names, end.point.tolist(), strict=True))
            for end in ends
        ]
    )


def _warnings(estimates: Mapping[str, Estimate], ends: Ends, found: Inference) -> tuple[str, ...]:
    warnings = []
    if ends.jumps:
        advice = (
            "The search tried the pieces nearby, and any standard errors allow for them roughly."
            if ends.hopped
            else "A better fit may lie nearby, and any standard errors may be too small: set "
            "search.hops = 12."
        )
        warnings.append(
            "The moments jump near the estimates, as a grid makes them, so the fit has many local "
            f"optima. {advice} A finer grid makes the jumps smaller."
        )
    if not ends.reached[0].converged:
        warnings.append(
            "The search stopped while the fit was still improving. Raise search.iterations, or "
            "start from these estimates."
        )
    if loose := [name for name, one in estimates.items() if one.remark == "not identified"]:
        warnings.append(
            f"Not identified: {', '.join(loose)}. Other values fit about as well, so do not quote "
            "these. Fix some under [parameters], or add targets that depend on them."
        )
    if bound := [
        f"{name} {one.remark}" for name, one in estimates.items() if "bound" in one.remark
    ]:
        warnings.append(
            f"The search ended with {', '.join(bound)}. A value on a bound has no standard error, "
            "and those of the others take it as fixed. Widen the bound if the model allows it."
        )
    if found.figures.get("overidentification_p_value", 1.0) < 0.01:
        warnings.append(
            "The model misses its targets by more than their sampling error allows (χ² = "
            f"{found.figures['overidentification_statistic']:.1f} with "
            f"{found.figures['overidentification_degrees']:.0f} degrees of freedom). Standard "
            "errors show sampling error only, and other weights would give other estimates."
        )
    return tuple(warnings)
