"""Moment matching for any model: targets from microdata, and the model's counterpart of each."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from abm.analysis.bootstrap import bootstrap_moments
from abm.analysis.flows import FLOWS
from abm.analysis.persons import STATISTICS, person_statistics, wage_rows
from abm.engine.contract import Equilibrium, Model
from abm.engine.draws import Luck
from abm.engine.errors import AbmError, ConvergenceError, InputError, unknown
from abm.engine.params import Params
from abm.engine.statistics import Statistics
from abm.estimation.fixed_effects import DECOMPOSITION, clustered_fixed_effects
from abm.estimation.moments import Moments
from abm.estimation.panel import agents_panel
from abm.estimation.problem import Problem
from abm.estimation.targets import Targets

_YEARS_OF_EFFECTS = 4


def match_moments(problem: Problem) -> Moments:
    """Return the distance to the problem's targets, with agents only where the solver is silent."""
    targets = data_targets(problem)
    model, names = problem.model, targets.names
    params, equilibrium = _first_solved(problem)
    interviews, every = _interviews(problem)
    solved = {name for name in names if name in equilibrium.statistics} - interviews
    rest = [name for name in names if name not in solved]
    labels = {label for group in model.describe(params).groups.values() for label in group}
    for name in rest:
        in_groups = labels.issuperset(name.split(".")[1:])
        if name not in DECOMPOSITION and not (_of_persons(name) and in_groups):
            raise unknown("target", name, [*equilibrium.statistics, *STATISTICS, *DECOMPOSITION])
    of_wages = _of_wages(equilibrium, params, [n for n in rest if "." not in n and _of_persons(n)])
    wages = tuple(name for name, value in of_wages.items() if value is not None)
    agents = tuple(name for name in rest if name not in wages)
    moments = _ModelMoments(model, wages, agents, problem.workers, problem.seed, every)
    if not agents:
        return Moments(targets, moments, problem.weights)
    with suppress(ConvergenceError):
        found = moments(params)
        if lacking := [name for name in agents if found[name] is None]:
            raise InputError(f"{model.name} has no {lacking[0]}. Leave out that target.")
    note = f"From {problem.workers:,} agents, as the solver has no such form: {', '.join(agents)}."
    return Moments(
        replace(targets, notes=(*targets.notes, note)), moments, problem.weights, moments
    )


def data_targets(problem: Problem) -> Targets:
    """Return the problem's targets, with those that its microdata give in place of typed ones.

    The data give `data.statistics`, or without that list whichever typed targets they can.
    """
    typed, data = problem.targets, problem.data
    if data is None:
        if typed is None:
            raise InputError("There are no targets. Add [targets] or targets_file, or give --data.")
        return typed
    names = _from_data(problem)
    read = data.microdata
    found = bootstrap_moments(
        read.persons, by=_groups(problem), names=names, draws=data.draws, seed=problem.seed
    )
    if lacking := [name for name in names if found.statistics[name] is None]:
        raise InputError(
            f"{data.file.name} does not give {', '.join(lacking)}. Name the columns that it needs "
            "under [data.columns], or leave it out of data.statistics."
        )
    targets = Targets(
        tuple(names),
        np.array([found.statistics[name] for name in names], dtype=np.float64),
        found.covariance_of(names) if data.draws else None,
        notes=data.reading_notes(),
    )
    if typed is None:
        return targets
    if kept := [name for name in typed.names if name not in names]:
        note = f"These targets are typed in, and not from {data.file.name}: {', '.join(kept)}."
        targets = replace(targets, notes=(*targets.notes, note))
    return targets.joined(typed)


@dataclass(frozen=True)
class _ModelMoments:
    """The solver's statistics, then `wages` from its wage distribution, then those of `agents`."""

    model: Model[Any]
    wages: tuple[str, ...]
    agents: tuple[str, ...]
    workers: int
    seed: int
    every: int

    def __call__(self, params: Params, replication: int = 0) -> Statistics:
        equilibrium = self.model.solve(params)
        found = equilibrium.statistics | _of_wages(equilibrium, params, self.wages)
        luck = Luck(self.seed, replication)
        about = self.model.describe(params)
        if names := [name for name in self.agents if name not in DECOMPOSITION]:
            waves = 2 if any(name.partition(".")[0] in FLOWS for name in names) else 1
            persons = agents_panel(self.model, params, self.workers, luck, waves, self.every)
            persons = persons.with_columns(pl.col("period") // self.every)
            by = [group for group, labels in about.groups.items() if _named(labels, names)]
            of_agents = person_statistics(persons, by=by, names=names)
            found |= {name: of_agents[name] for name in names}
        if len(names) < len(self.agents):
            yearly = max(12 // about.period_months, 1)
            panel = agents_panel(self.model, params, self.workers, luck, _YEARS_OF_EFFECTS, yearly)
            found |= _decomposition(panel)
        return found


def _decomposition(panel: pl.DataFrame) -> Statistics:
    jobs = panel.filter(pl.col("firm_id").is_not_null(), pl.col("wage_hourly") > 0, "modelled")
    if "job_type" in jobs.columns:
        jobs = jobs.filter(pl.col("job_type") == "full_time")
    if jobs.is_empty():
        return dict.fromkeys(DECOMPOSITION)
    worker, firm, wage = (jobs[name].to_numpy() for name in ("person_id", "firm_id", "wage_hourly"))
    return {**clustered_fixed_effects(worker, firm, np.log(wage)).decomposition()}


def _of_wages(equilibrium: Equilibrium, params: Params, names: Sequence[str]) -> Statistics:
    if not names:
        return {}
    return person_statistics(wage_rows(equilibrium.wages, params["minimum_wage"]), names=names)


def _first_solved(problem: Problem) -> tuple[Params, Equilibrium]:
    """Return any equilibrium, which shows what statistics the model has."""
    space = problem.space
    for point in (space.start, space.low + space.width / 2):
        with suppress(AbmError, ArithmeticError, ValueError):
            return space.at(point), problem.model.solve(space.at(point))
    fixed = {name: value for name, value in space.params.given.items() if name not in space.names}
    params = problem.model.params(fixed)
    return params, problem.model.solve(params)


def _from_data(problem: Problem) -> list[str]:
    data = problem.require_data()
    if data.statistics:
        return list(data.statistics)
    names = list(filter(_of_persons, problem.targets.names if problem.targets else ()))
    if stems := list(dict.fromkeys(name.partition(".")[0] for name in names)):
        found = person_statistics(data.microdata.persons, by=_groups(problem), names=stems)
        names = [name for name in names if found.get(name) is not None]
    if not names:
        raise InputError(
            f"Nothing says which moments to take from {data.file.name}. Under [data], add a list "
            'such as statistics = ["mean_log_wage", "sd_log_wage"].'
        )
    return names


def _groups(problem: Problem) -> list[str]:
    """Return the data's columns whose labels the targets' suffixes may name."""
    data = problem.require_data()
    names = data.statistics or (problem.targets.names if problem.targets else ())
    groups = problem.model.describe(problem.params).groups
    known = [group for group, labels in groups.items() if _named(labels, names)]
    return list(data.by) or [group for group in known if group in data.microdata.persons.columns]


def _interviews(problem: Problem) -> tuple[set[str], int]:
    """Return the flows that were measured between interviews, and the periods between those.

    A model's own rates count every event, and interviews miss the spells that lie between two.
    """
    if problem.data is None:
        return set(), 1
    flows = {name for name in _from_data(problem) if name.partition(".")[0] in FLOWS}
    period_months = problem.model.describe(problem.params).period_months
    months = problem.data.microdata.period_months or period_months
    as_rates = problem.data.flows == "rates"
    if flows and (months % period_months or (as_rates and months != period_months)):
        raise InputError(
            f"The interviews in {problem.data.file.name} are {months} months apart, and a period "
            f"of {problem.model.name} has {period_months}. Leave out {', '.join(sorted(flows))}."
        )
    return set() if as_rates else flows, max(months // period_months, 1)


def _named(labels: Collection[str], names: Sequence[str]) -> bool:
    return any(part in labels for name in names for part in name.split(".")[1:])


def _of_persons(name: str) -> bool:
    """Say whether a person table with the right columns gives this statistic."""
    try:
        person_statistics(pl.DataFrame({"wage_hourly": [1.0]}), names=[name.partition(".")[0]])
    except InputError:
        return False
    return True
