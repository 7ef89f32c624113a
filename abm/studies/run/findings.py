"""A run's summary in plain words, for the screen and the top of the page."""

from collections.abc import Mapping
from typing import Any

from abm.engine.contract import About
from abm.results import settings_text
from abm.results.wording import currency_name, money_name, month_text, rounded_count

Json = Mapping[str, Any]

_IN_NOISE = " (within simulation noise)"


def findings(summary: Json, about: About) -> list[str]:
    """Return the headline effects as sentences."""
    effects = summary["effects"]
    if (
        all(effect["difference"] == 0 for effect in effects.values())
        and not (summary["peak_unemployment"])
    ):
        unchanged = f"In {month_text(summary['end'])}, all headline differences are exactly 0."
        return [sentence for sentence in (_reform(summary, about), unchanged) if sentence]
    sentences = [
        _reform(summary, about),
        _unemployment(summary, about),
        _pay(summary, about),
        _budget(summary, about),
    ]
    return [sentence for sentence in (*sentences, _long_run(summary, about)) if sentence]


def deflator_finding(summary: Json, about: About) -> list[str]:
    """Return how much the choice between the wage index and the price index matters."""
    rows = summary["deflator_sensitivity"]
    if len(rows) < 2:
        return [f"With {at['deflator']} as the deflator: {at['failure']}" for at in rows]
    parts = []
    for row in rows:
        effects = row["effects"]
        wage = effects.get("mean_wage", {}).get("percent")
        parts.append(
            f"Deflated by {row['deflator'].partition('_')[2]}, the floor ends at "
            f"{row['final_floor']:.2f} {money_name(about)}; {joblessness(about)} rises by at most "
            f"{100 * max(row['peak_unemployment_rise'], 0):.2f} points and ends at "
            f"{100 * effects['unemployment_rate']['difference']:+.2f} points"
            + ("." if wage is None else f", and the mean wage at {wage:+.1f}%.")
        )
    return [
        f"How much the deflator matters, on the analytic paths. {parts[0]} That is this run. "
        f"{parts[1]} The model has no growth, so wages keep the floor's bite right, and prices "
        "overstate it when real wages rise."
    ]


def verdict(check: Json) -> str:
    """Return the outcome of the check along the path."""
    rate = f"at an overall false-alarm rate of {check['false_alarm_rate']:.1%}"
    if check["passed"]:
        return (
            f"Check PASSED: the agents follow the analytic path in all {check['comparisons']:,} "
            f"comparisons of {check['statistics']} statistics, {rate}."
        )
    if not check["failures"]:
        return "Check FAILED: no statistic could be compared with an analytic path."
    worst = check["failures"][0]
    return (
        f"Check FAILED: {check['failed']:,} of {check['comparisons']:,} comparisons differ by more "
        f"than noise, {rate}. The worst is {worst['statistic']} in the {worst['arm']} from "
        f"{worst['from']} to {worst['to']}: {worst['simulated']:.6g} against an analytic "
        f"{worst['analytic']:.6g}."
    )


def _reform(summary: Json, about: About) -> str:
    steps = [step for step in summary["steps"] if step["period"] < summary["periods"]]
    floors = [step for step in steps if step["nominal"] is not None]
    changed = [step for step in steps if step["set"]]
    sentence = ""
    if changed:
        final = {name: value for step in changed for name, value in step["set"].items()}
        sentence = (
            f"By {month_text(changed[-1]['applies_from'])}, the reform {'also ' * bool(floors)}"
            f"sets {settings_text(final)}."
        )
    if not floors:
        return sentence
    last = floors[-1]
    money = currency_name(about) if summary["deflator"] else money_name(about)
    pace = f", in {len(floors)} steps from {month_text(floors[0]['applies_from'])}" * (
        len(floors) > 1
    )
    worth = [f"{last['real']:.2f} {money_name(about)}"] * bool(summary["deflator"])
    if last["kaitz_index"] is not None:
        worth.append(f"{last['kaitz_index']:.0%} of the baseline's median wage of all employed")
    final = summary["final_floor"]
    if abs(final["real"] - last["real"]) >= 0.005:
        share = f", or {final['kaitz_index']:.0%}" if final["kaitz_index"] is not None else ""
        sentence = (
            f"By {month_text(summary['end'])} it is worth {final['real']:.2f}{share}. {sentence}"
        )
    return (
        f"The minimum wage goes to {last['nominal']:.2f} {money} an hour in "
        f"{month_text(last['applies_from'])}{pace}."
        + (f" That is {', or '.join(worth)}." if worth else "")
        + f" {sentence}"
    ).strip()


def joblessness(about: About) -> str:
    """Return what the model's `unemployment_rate` is called in a sentence."""
    own = about.measures.get("unemployment_rate")
    return f"the {own.label.lower()}" if own else "unemployment"


def _unemployment(summary: Json, about: About) -> str:
    effect, peak = summary["effects"].get("unemployment_rate"), summary["peak_unemployment"]
    sentence = f"In {month_text(summary['end'])}, " + (
        f"{joblessness(about)} is {effect['reform']:.2%} with the reform and "
        f"{effect['baseline']:.2%} without it{_noise(effect)}."
        if effect
        else "one arm has no labour force, and so no unemployment rate."
    )
    if jobs := summary["totals"].get("jobs"):
        sentence += (
            f" About {rounded_count(abs(jobs))} {'more' if jobs > 0 else 'fewer'} people have a "
            f"job, out of {rounded_count(summary['population_size'])}"
            f"{_noise(summary['effects']['employment_rate'])}."
        )
    if peak and peak["date"] != summary["end"] and peak["difference"] >= 0.00005:
        sentence += (
            f" The model expects the largest rise in {month_text(peak['date'])}, when it is "
            f"{100 * peak['difference']:.2f} percentage points{_noise(peak)}."
        )
    return sentence


def _pay(summary: Json, about: About) -> str:
    effects = _quotable(summary["effects"], about)
    hours = (
        ("total_hours", "total hours")
        if "total_hours" in effects
        else ("mean_hours", "hours per job")
    )
    parts = [
        f"{words} {_higher(effects[name]['percent'])}{_noise(effects[name])}"
        for name, words in (("mean_wage", "the mean hourly wage"), hours, ("output", "output"))
        if name in effects and effects[name]["percent"] is not None
    ]
    parts = [part.replace(f"unchanged{_IN_NOISE}", "unchanged") for part in parts]
    return f"The reform then leaves {_listed(parts)}." if parts else ""


def _budget(summary: Json, about: About) -> str:
    if not (balance := summary["totals"].get("fiscal_balance_yearly")):
        return ""
    return (
        f"The public budget {'gains' if balance > 0 else 'loses'} about "
        f"{rounded_count(abs(balance))} {money_name(about)} a year, in workers' taxes and "
        f"contributions less transfers and subsidies{_noise(summary['effects']['fiscal_balance'])}."
    )


def _long_run(summary: Json, about: About) -> str:
    effects = _quotable(summary["long_run"] or {}, about)
    if "unemployment_rate" not in effects:
        return ""
    points = 100 * effects["unemployment_rate"]["difference"]
    parts = [f"{joblessness(about)} {_higher(points, ' points', 2)}"]
    parts += [
        f"{words} {_higher(effects[name]['percent'])}"
        for name, words in (("mean_wage", "the mean wage"), ("output", "output"))
        if name in effects and effects[name]["percent"] is not None
    ]
    return f"In the long run, the analytic equilibrium has {_listed(parts)}."


def _quotable(effects: Json, about: About) -> Json:
    return {name: at for name, at in effects.items() if name not in about.not_comparable}


def _higher(change: float, unit: str = "%", digits: int = 1) -> str:
    if round(change, digits) == 0:
        return "about unchanged"
    return f"{abs(change):.{digits}f}{unit} {'higher' if change > 0 else 'lower'}"


def _noise(effect: Json) -> str:
    is_noise = effect["low"] is not None and effect["low"] < 0 < effect["high"]
    return _IN_NOISE if is_noise else ""


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
