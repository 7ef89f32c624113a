"""How far to trust a run: the model's record, its other mechanisms, and the literature's range."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.engine.contract import Plan
from abm.files.store import RunStore
from abm.models import load_model, shipped_models
from abm.results import plain
from abm.scenario.setup import Setup
from abm.studies.trust.literature import implied_jobs
from abm.studies.trust.mechanisms import under_each_set
from abm.studies.trust.standing import standing


def trust_in(setup: Setup, plans: Sequence[Plan]) -> dict[str, Any]:
    """Return `trust` of a run's summary."""
    return {
        "backtest": standing(setup.model, setup.params, unscored_parts(setup)),
        "mechanisms": under_each_set(setup),
        "literature": implied_jobs(setup, plans),
    }


def unscored_parts(setup: Setup) -> list[str]:
    """Return what a scenario has that no back-test has, beside its settings."""
    scenario = setup.scenario
    has_population = scenario.population is not None
    parts = {
        "a calibration": setup.calibration is not None,
        "a population of its own": has_population,
        "markets of its own": bool(setup.markets) and not has_population,
        "shocks": bool(scenario.shocks),
        "adaptive beliefs": scenario.beliefs != "rational",
        "steps that change other settings": any(
            step.values for step in (*setup.baseline_steps, *setup.reform_steps)
        ),
    }
    return [words for words, is_there in parts.items() if is_there]


def stored_trust(store: RunStore) -> Mapping[str, Any]:
    """Return a store's `trust`. One that was written without it gets today's record alone."""
    if "trust" in store.summary:
        return dict(store.summary["trust"])
    name, described = store.summary["model"], store.description
    record = None
    if name in shipped_models() and store.about.title == load_model(name).about.title:
        model = load_model(name)
        values = plain(dict(model.params())) | {
            at["name"]: at["value"] for at in described["parameters"]
        }
        parts = ["a calibration"] * bool(described["scenario"].get("calibration"))
        record = standing(model, values, [*parts, "the code of an earlier release"])
    return {"backtest": record, "mechanisms": [], "literature": None, "is_partial": True}
