"""A scenario's analytic answer under each of its model's sets of mechanisms."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.engine.contract import Plan
from abm.engine.errors import AbmError
from abm.scenario.prepare import prepare
from abm.scenario.reader import Source
from abm.scenario.setup import Setup
from abm.studies.backtest.versions import differing
from abm.studies.run.analytic import long_run, path_array, plan_arms
from abm.studies.run.jobs import analytic_jobs
from abm.studies.trust.standing import standing


def under_each_set(setup: Setup, plans: Sequence[Plan]) -> list[dict[str, Any]]:
    """Return the run's own answer, and then that of a run with each other set.

    With several markets the others' paths would take as long as the run, so only the long run is
    solved.
    """
    sets = {at.label: setup.model.params(at.settings) for at in setup.model.mechanism_sets}
    if len(sets) < 2 or not setup.reform_steps:
        return []
    usual, *rivals = sets.values()
    names = list(dict.fromkeys(name for rival in rivals for name in differing(rival, usual)))
    own, others = "this run's own mechanisms", []
    for label, params in sets.items():
        values = {name: params[name] for name in names}
        if not differing(values, setup.params):
            own = label
            continue
        record = standing(setup.model, params)
        others.append(
            {"label": label, "record": record and record["in_short"]} | _with(setup, values)
        )
    return [{"label": own} | _answer(setup, plans), *others]


def _with(setup: Setup, settings: Mapping[str, object]) -> dict[str, Any]:
    assert setup.source is not None
    scenario = setup.scenario.replace(model=setup.model)
    source = Source(scenario, setup.name, setup.source.folder, setup.source.file)
    try:
        other = prepare(source, {**(setup.settings or {}), **settings})[""]
        has_paths = len(other.markets) < 2
        return _answer(other, plan_arms(other.joint, other.timelines) if has_paths else ())
    except AbmError as error:
        return {"failure": str(error)}


def _answer(setup: Setup, plans: Sequence[Plan]) -> dict[str, Any]:
    dates, people, jobs = setup.dates, setup.about.population_size, None
    if plans:
        old, new = (path_array(at.statistics[: len(dates)], ["employment_rate"]) for at in plans)
        jobs = analytic_jobs((new - old)[:, 0], dates, people)
    lasting = long_run(setup) or {}
    employment = lasting.get("employment_rate", {}).get("difference")
    return {
        "jobs": jobs,
        "long_run_jobs": None if employment is None else employment * people,
        "long_run_percent": {name: change["percent"] for name, change in lasting.items()},
    }
