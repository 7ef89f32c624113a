"""`abm compare`: one reform through several models, between the same two Kaitz indices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from abm.engine.contract import About, Model, Variant
from abm.engine.errors import AbmError, ConvergenceError, InputError
from abm.engine.params import Params
from abm.engine.statistics import Statistics, measure_of
from abm.engine.timeline import Calendar, Timeline
from abm.execution.executor import Executor
from abm.models import load_model, model_names
from abm.scenario.money_year import Restatement
from abm.scenario.notes import scenario_warnings
from abm.scenario.schedule import Clock, PlacedStep
from abm.scenario.setup import Setup, beside_a_floor, median_wage
from abm.studies.compare.answers import ModelAnswer
from abm.studies.compare.result import ComparisonResult
from abm.studies.run.analytic import path_array, plan_arms
from abm.studies.run.counterfactual import Counterfactual
from abm.studies.run.jobs import analytic_jobs
from abm.studies.trust.standing import standing

_STATISTICS = {
    "employment": ("employment_rate",),
    "wage": ("mean_wage",),
    "hours": ("mean_hours",),
    "total_hours": ("employment_rate", "mean_hours"),
    "output": ("output",),
}
_MOST_ROUNDS = 30
_NO_SHOCKS = (
    "Warning: the scenario's shocks are left out for every model, since each has other settings. "
    "`abm run` has them."
)


def compare_models(
    setup: Setup, models: Sequence[str] | None, executor: Executor
) -> ComparisonResult:
    """Put a scenario's floors, as shares of the baseline's median wage, through each model."""
    if setup.population:
        raise InputError(
            "A comparison puts a reform through each model with its own people, and only some "
            "models take a population. Compare the scenario without it."
        )
    if setup.markets:
        raise InputError(
            "A comparison puts one floor through each model, at the same share of its median wage. "
            "This scenario has markets, each with its own median, and the other models describe "
            "other people. Compare it without markets, or run it with each model."
        )
    left_out_shocks = [_NO_SHOCKS] * bool(setup.clock.shocks)
    setup = replace(setup, clock=replace(setup.clock, shocks=()))
    final = [timeline.outlooks[-1].path[-1] for timeline in setup.timelines]
    if not (median := median_wage(setup.solve(final[0]), "all")):
        raise InputError(
            "Nobody works in the baseline, so there is no Kaitz index. Lower its floor."
        )
    before, after = (policy["minimum_wage"] / median for policy in final)
    names = [setup.model.name, *model_names()] if models is None else models
    loaded = [
        setup.model if name == setup.model.name else load_model(name)
        for name in dict.fromkeys(names)
    ]
    other_changes = sorted({name for step in setup.reform_steps for name in step.values})
    cases, left_out = [], {}
    for model in loaded:
        if model is setup.model:
            cases += _own_cases(setup, with_defaults=not other_changes)
        elif other_changes:
            left_out[model.name] = (
                f"the reform changes {', '.join(other_changes)}, of {setup.model.name}."
            )
        else:
            cases += _default_cases(model, setup, keeps_settings=False)
    reform = _Reform(
        setup.clock,
        setup.params["minimum_wage"],
        setup.baseline_steps,
        setup.reform_steps,
        median,
        before,
        _floor_over_free_median(setup, final[0]),
    )
    outcomes = executor.map(
        partial(_answer, reform), cases, "Solving each model", side_by_side=False
    )
    left_out |= {
        case.label: at for case, at in zip(cases, outcomes, strict=True) if isinstance(at, str)
    }
    answers = tuple(_restated(at, setup) for at in outcomes if isinstance(at, ModelAnswer))
    if not answers:
        reasons = " ".join(f"{label}: {reason}" for label, reason in left_out.items())
        raise InputError(f"No model can take this reform. {reasons} Name others with --models.")
    compared = {name for names in _STATISTICS.values() for name in names}
    not_comparable = {
        f"{measure_of(name, {}).label} is left out for {answer.model}. {reason}": None
        for answer in answers
        for name, reason in answer.about.not_comparable.items()
        if name in compared
    }
    notes = (
        *left_out_shocks,
        *scenario_warnings(setup),
        *(f"{warning} ({at.label})" for at in answers for warning in at.warnings),
        *not_comparable,
        "The Kaitz index is the floor over the baseline's median hourly wage of all employed. The "
        "figures are analytic answers, and every change is from the model's own baseline."
        + (
            " Where models disagree, that is no confidence interval: they describe other people "
            "and years."
        )
        * (len({answer.model for answer in answers}) > 1),
        f"The scenario's parameters apply to {setup.model.name} alone. The rest have defaults.",
    )
    baseline = Counterfactual.of(setup)
    return ComparisonResult(setup.title, (before, after), answers, left_out, notes, baseline)


def _restated(answer: ModelAnswer, setup: Setup) -> ModelAnswer:
    """Return an answer in the scenario's `money_year`, where its deflator can take it there."""
    year, deflator, own = setup.scenario.money_year, setup.clock.deflator, answer.about
    if year is None or deflator is None or own.currency != setup.about.currency:
        return answer
    if own.price_year < min(deflator.levels, default=own.price_year):
        return answer
    money = Restatement(own, year, deflator.ratio(year, own.price_year))
    baseline, reform = (floor * money.factor for floor in answer.floors_hourly)
    return replace(answer, about=money.about, floors_hourly=(baseline, reform))


def _floor_over_free_median(setup: Setup, policy: Params) -> float:
    median = median_wage(setup.solve(policy.replace(minimum_wage=0.0)), "all")
    return policy["minimum_wage"] / median if median else 0.0


@dataclass(frozen=True)
class _Case:
    model: Model[Any]
    variant: Variant
    params: Params
    calibrated_about: About | None
    keeps_settings: bool

    @property
    def label(self) -> str:
        return f"{self.model.name}, {self.variant.label}" if self.variant.label else self.model.name


def _default_cases(model: Model[Any], setup: Setup, keeps_settings: bool) -> list[_Case]:
    steps = (*setup.baseline_steps, *setup.reform_steps)
    has_floor = setup.params["minimum_wage"] or any(step.amount_hourly for step in steps)
    cases = []
    for variant in model.variants:
        params = model.params(variant.settings)
        params = beside_a_floor(model, params) if has_floor else params
        cases.append(_Case(model, variant, params, None, keeps_settings))
    return cases


def _own_cases(setup: Setup, with_defaults: bool) -> list[_Case]:
    """Return the scenario's model as the scenario sets it, and its variants if it has several."""
    model, floor = setup.model, setup.params["minimum_wage"]
    variants = _default_cases(model, setup, keeps_settings=True)
    if any(case.params.replace(minimum_wage=floor) == setup.params for case in variants):
        return variants
    label = "as in the scenario" if len(variants) > 1 else model.variants[0].label
    about = setup.money.own if setup.calibration else None
    own = _Case(model, replace(model.variants[0], label=label), setup.params, about, True)
    return [own, *variants] if with_defaults and len(variants) > 1 else [own]


@dataclass(frozen=True)
class _Reform:
    """A scenario's floors, with the median wage and the Kaitz index that its baseline ends with."""

    clock: Clock
    floor_hourly: float
    baseline_steps: Sequence[PlacedStep]
    reform_steps: Sequence[PlacedStep]
    median_hourly: float
    baseline_kaitz: float
    floor_over_free_median: float
    """The baseline's last floor over the median wage without any floor."""

    def in_model(self, case: _Case, scale: float) -> tuple[Clock, list[Timeline]]:
        """Return the timelines in another model's periods, with every floor times `scale`."""
        old = self.clock.calendar
        calendar = Calendar(old.start, case.model.describe(case.params).period_months)
        periods = calendar.periods_through(old.date_of(self.clock.periods - 1))
        clock = replace(self.clock, calendar=calendar, periods=periods)

        def moved(step: PlacedStep) -> PlacedStep:
            return replace(
                step,
                period=calendar.first_period_from(step.date),
                known_from=calendar.first_period_from(step.announced or step.date),
                amount_hourly=step.amount_hourly and step.amount_hourly * scale,
                values=step.values if case.keeps_settings else {},
            )

        params = case.params.replace(minimum_wage=self.floor_hourly * scale)
        baseline, reform = (list(map(moved, at)) for at in (self.baseline_steps, self.reform_steps))
        return clock, [clock.timeline(params, baseline), clock.timeline(params, baseline, reform)]


def _answer(reform: _Reform, case: _Case) -> ModelAnswer | str:
    solve = cache(case.model.solve)
    try:
        scale = _scale(reform, case, solve)
        clock, timelines = reform.in_model(case, scale)
        final = [timeline.outlooks[-1].path[-1] for timeline in timelines]
        about = case.calibrated_about or case.model.describe(final[1])
        long_run = _changes(solve(final[0]).statistics, solve(final[1]).statistics, about)
        plans = plan_arms(case.model, timelines)
    except AbmError as error:
        return str(error)
    baseline, changed = (plan.statistics for plan in plans)
    notes = dict.fromkeys(note for plan in plans for note in plan.notes)
    dates = [clock.calendar.date_of(period) for period in range(clock.periods)]
    old, new = (path_array(at[: len(dates)], ["employment_rate"]) for at in (baseline, changed))
    return ModelAnswer(
        case.label,
        case.model.name,
        about,
        case.variant.outside_range,
        (final[0]["minimum_wage"], final[1]["minimum_wage"]),
        long_run,
        {day: _changes(baseline[at], changed[at], about) for at, day in enumerate(dates)},
        analytic_jobs((new - old)[:, 0], dates, about.population_size),
        tuple(note for note in notes if note.startswith("Warning")),
        standing(case.model, final[1], ["a calibration"] * bool(case.calibrated_about)),
    )


def _scale(reform: _Reform, case: _Case, solve: Any) -> float:
    """Return the model's baseline median over the scenario's, at the same baseline Kaitz index.

    The median moves with the floor, so several floors can have one index: the search starts from
    the floor that stands as the scenario's does to the median without any. On a grid the median
    jumps, so a near miss is accepted.
    """
    policy = reform.in_model(case, 1.0)[1][0].outlooks[-1].path[-1]
    floor = policy["minimum_wage"]
    if not case.keeps_settings:
        free_median = median_wage(solve(policy.replace(minimum_wage=0.0)), "all")
        floor = reform.floor_over_free_median * (free_median or 0.0)
    misses = {}
    for _ in range(_MOST_ROUNDS):
        median = median_wage(solve(policy.replace(minimum_wage=floor)), "all")
        if not median:
            break
        if abs(floor / median - reform.baseline_kaitz) < 1e-6:
            return median / reform.median_hourly
        misses[floor] = abs(floor / median - reform.baseline_kaitz)
        if (floor := reform.baseline_kaitz * median) in misses:
            break
    if misses and misses[best := min(misses, key=misses.__getitem__)] < 0.005 and best:
        return best / reform.baseline_kaitz / reform.median_hourly
    raise ConvergenceError(f"no floor gives it a Kaitz index of {reform.baseline_kaitz:.1%}.")


def _changes(baseline: Statistics, reform: Statistics, about: About) -> dict[str, float | None]:
    changes: dict[str, float | None] = {}
    for outcome, names in _STATISTICS.items():
        old, new = (
            np.prod(np.array([arm.get(at) for at in names], float)) for arm in (baseline, reform)
        )
        is_known = old > 0 and np.isfinite(new) and not set(names) & set(about.not_comparable)
        changes[outcome] = float(100 * (new / old - 1)) if is_known else None
    return changes
