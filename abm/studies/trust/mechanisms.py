"""A scenario's long-run answer under each of its model's sets of mechanisms."""

from collections.abc import Mapping
from typing import Any

from abm.engine.errors import AbmError
from abm.scenario.prepare import prepare
from abm.scenario.reader import Source
from abm.scenario.setup import Setup
from abm.studies.backtest.versions import differing
from abm.studies.run.analytic import long_run
from abm.studies.trust.standing import standing


def under_each_set(setup: Setup) -> list[dict[str, Any]]:
    """Return the run's own answer, and then that of a run with each other set.

    The others' paths would take longer than the run, so only the long run is solved.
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
    return [{"label": own} | _answer(setup), *others]


def _with(setup: Setup, settings: Mapping[str, object]) -> dict[str, Any]:
    assert setup.source is not None
    scenario = setup.scenario.replace(model=setup.model)
    source = Source(scenario, setup.name, setup.source.folder, setup.source.file)
    try:
        return _answer(prepare(source, {**(setup.settings or {}), **settings})[""])
    except AbmError as error:
        return {"failure": str(error)}


def _answer(setup: Setup) -> dict[str, Any]:
    people = setup.about.population_size
    lasting = long_run(setup) or {}
    employment = lasting.get("employment_rate", {}).get("difference")
    return {
        "long_run_jobs": None if employment is None else employment * people,
        "long_run_percent": {name: change["percent"] for name, change in lasting.items()},
    }
