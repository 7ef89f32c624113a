"""A scenario made ready to run: every file read, every default filled, both timelines built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from abm.analysis.medians import smoothed_median
from abm.engine.contract import About, Equilibrium, Model
from abm.engine.inputs import InputFile
from abm.engine.params import Params
from abm.engine.timeline import Timeline
from abm.files.calibration_store import StoredCalibration
from abm.scenario.reader import Source
from abm.scenario.schedule import Clock, PlacedStep
from abm.scenario.schema import Scenario


@dataclass(frozen=True)
class Setup:
    """All that a run needs. `scenario` has its dates filled in and its schedules as steps."""

    name: str
    scenario: Scenario
    model: Model[Any]
    params: Params
    calibration: StoredCalibration | None
    clock: Clock
    baseline_steps: tuple[PlacedStep, ...]
    reform_steps: tuple[PlacedStep, ...]
    inputs: tuple[InputFile, ...]
    solve: Callable[[Params], Equilibrium]
    """The model's solver, with a memory."""
    source: Source | None = None
    """The scenario as it was read, from which a variant of it can be prepared."""
    settings: Mapping[str, object] | None = None
    """The settings that were given beside the scenario."""
    floor_defaults: tuple[str, ...] = ()
    """The settings that took other defaults because there is a floor."""

    @cached_property
    def timelines(self) -> tuple[Timeline, Timeline]:
        """The baseline's and the reform's."""
        return (
            self.clock.timeline(self.params, self.baseline_steps),
            self.clock.timeline(self.params, self.baseline_steps, self.reform_steps),
        )

    @cached_property
    def about(self) -> About:
        """The model's description, with a calibration's data and the limits of every policy."""
        policies = {at.policy(t): None for at in self.timelines for t in range(self.clock.periods)}
        limits = {limit: None for at in policies for limit in self.model.describe(at).limits}
        return replace(
            calibrated_about(self.model, self.params, self.calibration), limits=tuple(limits)
        )

    @property
    def dates(self) -> list[date]:
        """The first day of each period."""
        return [self.clock.calendar.date_of(period) for period in range(self.clock.periods)]

    @property
    def title(self) -> str:
        """The scenario's title, or else its name."""
        return self.scenario.title or self.name


def beside_a_floor(model: Model[Any], params: Params) -> Params:
    """Return `params` with the model's defaults for both sides of a comparison with a floor."""
    defaults = {name: at for name, at in model.beside_a_floor.items() if name not in params.given}
    return params.replace(defaults) if defaults else params


def median_wage(equilibrium: Equilibrium, base: str) -> float | None:
    """Return the smoothed median hourly wage of `all` or `full_time` workers; None without any."""
    wages = equilibrium.wages
    mass = wages.mass if base == "all" else wages.full_time_mass
    if mass is None or not mass.sum() > 0:
        return None
    return smoothed_median(wages.wage_hourly[mass > 0], mass[mass > 0])


def calibrated_about(
    model: Model[Any], params: Params, calibration: StoredCalibration | None
) -> About:
    """Return the model's description, with the money and population of a calibration's data."""
    return replace(model.describe(params), **(calibration.about if calibration else {}))
