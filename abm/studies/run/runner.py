"""Simulate both arms of a prepared scenario into a run store."""

import json
import re
import time
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from abm.engine.contract import Plan
from abm.engine.draws import Luck
from abm.engine.population import Population
from abm.engine.progress import progress
from abm.engine.settings import Setting
from abm.engine.tables import ARMS
from abm.execution.admission import admit
from abm.execution.executor import Executor
from abm.execution.tracks import Checkpoints, Track, follow
from abm.files.store import STORE_NAME, write_store
from abm.results import plain
from abm.results.wording import money_name
from abm.scenario.notes import scenario_notes
from abm.scenario.setup import Setup
from abm.studies.incomes.panel import account_panel
from abm.studies.population import PopulationResult
from abm.studies.run import analytic, sensitivity
from abm.studies.run.panel import PanelWriter, stored_pieces
from abm.studies.run.path_check import check_paths
from abm.studies.run.paths import paths_table, policy_paths
from abm.studies.run.summary import summarise
from abm.studies.trust import trust_in

_PACKAGES = ("labor-abm", "numpy", "numba", "scipy", "polars")
_MONEY_IN_UNIT = re.compile(r"(euro|dollar)s?( of \d{4})?")


def population_of(setup: Setup, replication: int = 0) -> Population:
    """Return the agents of one replication, who are the same in both arms."""
    scenario = setup.scenario
    return Population(scenario.workers, Luck(scenario.seed, replication), beliefs=scenario.beliefs)


def fingerprint(setup: Setup) -> str:
    """Return a hash of all that the results depend on."""
    digest = sha256(json.dumps(_provenance(setup)).encode())
    for file in setup.inputs:
        digest.update(sha256(file.content).digest())
    if setup.population:
        digest.update(setup.population.digest.encode())
    return digest.hexdigest()


def bytes_needed(setup: Setup) -> float:
    """Return a generous guess at the disk space for the panel and two checkpoints."""
    return (
        PanelWriter(setup).bytes_needed + 2 * setup.scenario.workers * setup.model.bytes_per_worker
    )


def simulate_into(side: Path, setup: Setup, executor: Executor) -> None:
    """Write the run store into `side`, going on from whatever checkpoints are there."""
    warnings = admit(setup.joint, population_of(setup))
    began = time.perf_counter()
    with progress("Solving the equilibrium paths"):
        plans = analytic.plan_arms(setup.joint, setup.timelines)
        of_policy, policy = policy_paths(setup)
        from_solver: dict[str, Any] = {
            "long_run": analytic.long_run(setup),
            "present_values": analytic.present_values(setup, plans),
            "deflator_sensitivity": sensitivity.deflator_sensitivity(setup, plans),
            "erosion_sensitivity": sensitivity.erosion_sensitivity(setup, plans),
            "lowest_skill_sensitivity": sensitivity.lowest_skill_sensitivity(setup),
            "trust": trust_in(setup, plans),
        }
        if setup.population:
            beside = PopulationResult.of([setup])
            from_solver |= {"population_fit": beside.stored(), "first_round": beside.first_round}
            warnings += beside.warnings
    solve_seconds = time.perf_counter() - began
    tracks = _tracks(side, setup, plans, executor)
    own = [name for name in tracks[0][0].path[0] if name not in of_policy]
    names = [name for name in analytic.with_balance(tracks[0][0].path[0]) if name not in of_policy]
    simulated = np.array([[analytic.path_array(at.path, names) for at in arm] for arm in tracks])
    periods = setup.clock.periods
    expected = np.array([analytic.path_array(plan.statistics[:periods], names) for plan in plans])
    count = len(own)
    check = check_paths(setup, plans, own, simulated[..., :count], expected[..., :count], executor)
    names = [*of_policy, *names]
    each_replication = np.broadcast_to(policy[:, None], (*simulated.shape[:3], policy.shape[-1]))
    paths = {
        "simulated": np.concatenate([each_replication, simulated], axis=-1),
        "analytic": np.concatenate([policy, expected], axis=-1),
    }
    if draws := setup.scenario.parameter_draws:
        paths["parameter_draws"], failed = analytic.parameter_draws(setup, names, executor)
        assert setup.calibration is not None
        from_solver["parameter_interval"] = setup.calibration.interval_note
        warnings += [f"Warning: {failed} of {draws} parameter draws had no equilibrium."] * bool(
            failed
        )
    notes = [
        *warnings,
        *scenario_notes(setup),
        *plans[0].notes,
        *plans[1].notes,
        *setup.about.limits,
    ]
    summary = summarise(setup, paths_table(setup.dates, names, paths)) | from_solver
    summary["notes"] = list(dict.fromkeys(notes))
    summary["check"] = check
    summary |= account_panel(setup, side, summary["reference_period"])
    summary["timing"] = {
        "agent_steps": setup.scenario.workers * periods * sum(map(len, tracks)),
        "step_seconds": sum(track.step_seconds for arm in tracks for track in arm),
        "solve_seconds": solve_seconds,
    }
    description = {"summary": summary, "dates": setup.dates, "statistics": names}
    description = plain(description) | _provenance(setup) | {"fingerprint": fingerprint(setup)}
    write_store(side / STORE_NAME, description, paths, setup.inputs, stored_pieces(side))


def _tracks(
    side: Path, setup: Setup, plans: Sequence[Plan], executor: Executor
) -> list[list[Track]]:
    """Return the tracks by arm and replication. The first, which writes the panel, stays here."""
    replications, periods = setup.scenario.replications, setup.clock.periods
    panel = PanelWriter(setup, partial(setup.joint.populate, plans[0], population_of(setup)))
    here = replications if executor.is_local else 1
    tracks: dict[tuple[str, int], Track] = {}
    with progress("Simulating", len(ARMS) * here * periods) as advance:
        for arm, plan in zip(ARMS, plans, strict=True):
            for replication in range(replications):
                checkpoints = Checkpoints(side, arm, replication)
                if (track := checkpoints.finished()) is not None:
                    advance(periods * (replication < here))
                elif replication < here:
                    observe = None if replication else partial(panel.write, side, arm)
                    wrap = None if replication else panel.with_spells
                    population = population_of(setup, replication)
                    track = follow(
                        setup.joint, plan, population, checkpoints, observe, advance, wrap
                    )
                    checkpoints.finish(track)
                if track is not None:
                    tracks[arm, replication] = track
    for arm, plan in zip(ARMS, plans, strict=True):
        if left := [at for at in range(replications) if (arm, at) not in tracks]:
            stores = [Checkpoints(side, arm, replication) for replication in left]
            done = executor.map(
                partial(follow, setup.joint, plan),
                [population_of(setup, replication) for replication in left],
                f"Simulating the {arm} on the cluster",
                on_outcome=lambda index, track, stores=stores: stores[index].finish(track),  # type: ignore[misc]
            )
            tracks |= {(arm, at): track for at, track in zip(left, done, strict=True)}
    return [[tracks[arm, replication] for replication in range(replications)] for arm in ARMS]


def _provenance(setup: Setup) -> dict[str, Any]:
    """Return the resolved scenario, every parameter with its provenance, and the versions."""
    given, estimated = setup.params.given, setup.calibration.estimates if setup.calibration else {}

    def provenance(name: str, default: str) -> str:
        if setup.population and name not in setup.population.given:
            moved = {"minimum_wage": "the population's"} | dict(setup.population.fit.provenance)
            return moved.get(name, default)
        if name not in given:
            return default
        if name in setup.floor_defaults:
            return "the default beside a floor"
        if setup.calibration and setup.calibration.converted.get(name) == given[name]:
            return "converted"
        return "estimated" if estimated.get(name) == given[name] else "set by the user"

    money, own_money = money_name(setup.money.own), money_name(setup.model.describe(setup.params))
    is_plain = money == own_money == money_name(setup.about)

    def unit_of(setting: Setting) -> str:
        return setting.unit if is_plain else _MONEY_IN_UNIT.sub(money, setting.unit)

    return plain(
        {
            "scenario": setup.scenario.replace(model=setup.model.name).model_dump(),
            "about": asdict(setup.about),
            "parameters": [
                {
                    "name": setting.name,
                    "value": setup.params[setting.name],
                    "unit": unit_of(setting),
                    "provenance": provenance(
                        setting.name, setting.provenance_of(setup.params[setting.name])
                    ),
                }
                for setting in setup.model.settings
            ],
            "versions": {package: version(package) for package in _PACKAGES},
        }
    )
