"""The same scenario under another assumption about money, prepared afresh and solved.

Kaitz amounts, indexed floors and the year from which floors hold their value all depend on the
deflator and on the baseline, so nothing is carried over from the run itself.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from abm.engine.contract import Plan
from abm.engine.errors import AbmError
from abm.markets import market_statistic
from abm.scenario.population import other_lowest_skill
from abm.scenario.prepare import prepare
from abm.scenario.reader import Source
from abm.scenario.setup import Setup
from abm.studies.run.analytic import HEADLINE, changes, long_run, path_array, plan_arms
from abm.studies.run.baseline import SharedBaseline
from abm.studies.run.counterfactual import Counterfactual
from abm.studies.run.jobs import analytic_jobs

_OTHER_DEFLATOR = {"germany_wages": "germany_prices", "germany_prices": "germany_wages"}


def deflator_sensitivity(
    setup: Setup, plans: Sequence[Plan], shared: SharedBaseline
) -> list[dict[str, Any]]:
    """Return the main analytic effects under the scenario's German index and under the other."""
    own = setup.clock.deflator and setup.clock.deflator.name
    if own not in _OTHER_DEFLATOR or not setup.reform_steps:
        return []
    name = _OTHER_DEFLATOR[own]
    other = {"deflator": name} | _outcome_with(setup, shared, deflator=name)
    return [other] if "failure" in other else [{"deflator": own} | _outcome(setup, plans), other]


def erosion_sensitivity(
    setup: Setup, plans: Sequence[Plan], shared: SharedBaseline
) -> list[dict[str, Any]]:
    """Return the main analytic effects against an eroding baseline floor, and a held one."""
    baseline = Counterfactual.of(setup)
    if not (baseline.erodes and baseline.last_floor_step and setup.reform_steps):
        return []
    written, until = setup.scenario.baseline_steps, baseline.last_floor_step["date"]
    last = {str(step.where): step for step in written if step.has_floor and step.date <= until}
    steps = [
        step.replace(indexed_to=setup.scenario.deflator) if step in last.values() else step
        for step in written
    ]
    held = _outcome_with(setup, shared, baseline_steps=steps)
    return [{"baseline": "erodes"} | _outcome(setup, plans), {"baseline": "holds"} | held]


def lowest_skill_sensitivity(setup: Setup, shared: SharedBaseline) -> dict[str, Any] | None:
    """Return the main analytic effects had the population been fitted with another lowest skill."""
    section = setup.scenario.population
    if not (section and setup.population and setup.population.fit.uses_lowest_skill):
        return None
    if setup.timelines[0] == setup.timelines[1]:
        return None
    other = other_lowest_skill(section.lowest_skill)
    outcome = _outcome_with(setup, shared, _in_full, population=section.replace(lowest_skill=other))
    return {"lowest_skill": other, "own": section.lowest_skill} | outcome


def checked_sensitivity(
    rows: Sequence[Mapping[str, Any]], scenario: Mapping[str, Any]
) -> list[Mapping[str, Any]]:
    """Return a store's deflator rows, without figures that a real run might not give.

    Release 0.1 wrote rows without `jobs`. For the other deflator it kept the run's own Kaitz
    amounts, and the year from which floors hold, which is 2026 or later under wages and 2025 or
    later under prices.
    """
    if len(rows) < 2 or "jobs" in rows[1]:
        return list(rows)
    steps = [*scenario["baseline_steps"], *scenario["steps"]]
    same_hold_year = (
        scenario["hold_real_from"]
        or scenario["end"] < "2026"
        or any("2026" <= at["date"] <= scenario["end"] and at["minimum_wage"] for at in steps)
    )
    if same_hold_year and all(step["kaitz"] is None for step in steps):
        return list(rows)
    why = "the figures that an earlier release stored may be wrong. Run the scenario again."
    return [{"deflator": rows[1]["deflator"], "failure": why}]


def _outcome(setup: Setup, plans: Sequence[Plan]) -> dict[str, Any]:
    dates = setup.dates
    baseline, reform = (path_array(plan.statistics[: len(dates)], HEADLINE) for plan in plans)
    change = dict(zip(HEADLINE, (reform - baseline).T, strict=True))
    floors = setup.mean_floors[:, -1].tolist()
    return {
        "final_floor": floors[1],
        "final_baseline_floor": floors[0],
        "peak_unemployment_rise": change["unemployment_rate"].max(),
        "jobs": analytic_jobs(change["employment_rate"], dates, setup.about.population_size),
        "effects": changes(baseline[-1], reform[-1]),
    }


def _in_full(setup: Setup, plans: Sequence[Plan]) -> dict[str, Any]:
    """Return the outcome with the long run, and each market's last change in jobs."""
    last, people = setup.clock.periods - 1, setup.about.population_size
    names = [market_statistic("employment_rate", market.name) for market in setup.markets]
    baseline, reform = (path_array(plan.statistics[last : last + 1], names)[0] for plan in plans)
    changed = zip(setup.markets, reform - baseline, strict=True)
    by_market = {market.name: change * market.share * people for market, change in changed}
    return _outcome(setup, plans) | {"long_run": long_run(setup), "jobs_by_market": by_market}


def _outcome_with(
    setup: Setup,
    shared: SharedBaseline,
    outcome: Callable[[Setup, Sequence[Plan]], dict[str, Any]] = _outcome,
    **keys: Any,
) -> dict[str, Any]:
    """Return the outcome of this one reform, had its scenario file had these keys."""
    assert setup.source is not None
    scenario = setup.scenario.replace(model=setup.model, **keys)
    try:
        source = Source(scenario, setup.name, setup.source.folder, setup.source.file)
        other = prepare(source, setup.settings)[""]
        timeline = other.timelines[0]
        shares = tuple((market.name, market.share) for market in other.markets)
        baseline = shared.once(
            (*keys, timeline, shares),
            lambda: Plan(timeline=timeline, statistics=other.joint.plan(timeline).statistics),
        )
        return outcome(other, plan_arms(other.joint, other.timelines, baseline))
    except AbmError as error:
        return {"failure": str(error)}
