"""What a user must be told about how a scenario was read."""

from abm.results.wording import money_name, month_text
from abm.scenario.setup import Setup
from abm.scenario.tables import SHIPPED_CURRENCY, table_notes


def scenario_notes(setup: Setup) -> list[str]:
    """Return the warnings, and then the assumptions about announcements and money."""
    return [*scenario_warnings(setup), *_on_announcements(setup), *_on_money(setup)]


def scenario_warnings(setup: Setup) -> list[str]:
    """Return what the scenario does that its author may not have meant."""
    clock, dates, notes = setup.clock, setup.dates, []
    baseline, reform = (
        [timeline.policy(period)["minimum_wage"] for period in range(clock.periods)]
        for timeline in setup.timelines
    )
    if lower := [day for day, a, b in zip(dates, baseline, reform, strict=True) if b < a - 1e-9]:
        advice = (
            " A floor under [parameters] keeps its real value; for one that erodes, give it as a "
            "baseline step."
        ) * all(step.amount_hourly is None for step in setup.baseline_steps)
        notes.append(
            f"the reform's floor lies below the baseline's in {len(lower)} periods between "
            f"{month_text(lower[0])} and {month_text(lower[-1])}, so there its effects are "
            f"those of a cut.{advice}"
        )
    floors = [step for step in setup.reform_steps if step.amount_hourly is not None]
    if early := [step for step in setup.reform_steps if step.date < dates[0]]:
        notes.append(
            f"the reform's steps up to {early[-1].date} come before the start, {dates[0]}. They "
            "strike all at once in period 0, on an economy in the baseline's equilibrium. For "
            "their real timing, use an earlier start."
        )
    if late := [step for step in setup.reform_steps if step.period >= clock.periods]:
        notes.append(
            f"the steps from {late[0].date} on come after the last period, {dates[-1]}, and never "
            "apply in this run. To see them, use a later end."
        )
    periods = [step.period for step in floors]
    if passed := [s for at, s in enumerate(floors) if s.period and s.period in periods[at + 1 :]]:
        notes.append(
            f"the floors of {', '.join(str(step.date) for step in passed)} never apply, because a "
            "later step falls in the same period of the model."
        )
    for file in setup.inputs:
        name, currency = file.name.removesuffix(".csv"), setup.about.currency
        if SHIPPED_CURRENCY.get(name.partition("_")[0], currency) != currency and name != file.name:
            notes.append(f"the table {name} is not for {currency}, the model's currency.")
    start = setup.timelines[0].initial
    for name, value in setup.params.given.items():
        if value and start[name] != value and not setup.calibration:
            notes.append(
                f"{name} = {value} has no effect: a baseline step replaces it from the start."
            )
    if setup.calibration and not setup.calibration.check_passed:
        notes.append("the agents failed their check at the calibration's estimates.")
    if setup.calibration:
        notes += [f"from the calibration. {warning}" for warning in setup.calibration.warnings]
    steps = (*setup.baseline_steps, *setup.reform_steps)
    indices = [clock.deflator, *(step.indexed_to for step in steps)]
    return [*(f"Warning: {note}" for note in notes), *table_notes(setup.inputs, indices)]


def _on_announcements(setup: Setup) -> list[str]:
    if setup.scenario.beliefs == "adaptive":
        return [
            "Agents have adaptive beliefs: they ignore announcements and learn from what they "
            "see. The analytic path is that of rational agents, so the check shows where they part."
        ]
    foreseen = setup.about.anticipated
    unforeseen = {
        name
        for step in (*setup.baseline_steps, *setup.reform_steps)
        if step.known_from < step.period and "*" not in foreseen
        for name in (*step.values, *(["minimum_wage"] if step.amount_hourly is not None else []))
        if name not in foreseen
    }
    if not unforeseen:
        return []
    return [
        f"{setup.model.name} cannot use announcements of {', '.join(sorted(unforeseen))}: agents "
        "react to each such step when it comes, as if it were the last."
    ]


def _on_money(setup: Setup) -> list[str]:
    clock, money = setup.clock, money_name(setup.about)
    if clock.deflator is None:
        return [f"There is no deflator, so amounts are in {money} and keep their value."]
    note = f"Floors are deflated to {money} by {clock.deflator.name}, year by year."
    if clock.deflator.levels and clock.hold_year > (last := max(clock.deflator.levels)):
        note += f" After {last} that index is taken to grow by {clock.deflator.growth:.2%} a year."
    note += f" From {clock.hold_year} on, the floor keeps its real value (see hold_real_from)."
    if "*" in setup.about.anticipated:
        note += " Agents expect it to keep its real value after the last step that they know of."
    return [note]
