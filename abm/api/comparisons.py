"""`abm.compare` and `abm.design`: studies that set models or paths side by side."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from abm.api.publish import published
from abm.api.runs import OUTPUTS, run_rollouts
from abm.engine.errors import InputError
from abm.engine.threads import use_threads
from abm.execution.admission import admit
from abm.execution.executor import connect
from abm.models import model_names
from abm.pages.compare import comparison_page
from abm.pages.rollouts import design_page
from abm.scenario.prepare import prepare
from abm.scenario.reader import Source, located, read_scenario
from abm.scenario.schema import Rollout, Scenario, as_day
from abm.studies.compare import compare_models
from abm.studies.compare.result import ComparisonResult
from abm.studies.design import Brief, DesignProblem, search
from abm.studies.design.result import DesignResult
from abm.studies.run.runner import population_of


def compare(
    scenario: str | Path | Scenario,
    models: Sequence[str] | None = None,
    *,
    rollout: str | None = None,
    settings: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> ComparisonResult:
    """Put one reform through `models`, by default all, between the same two Kaitz indices.

    `rollout` picks one of a scenario's named rollouts. With `out`, the table goes to
    `comparison.csv` there, and its page to `report.html`.
    """
    source = read_scenario(scenario)
    names = [name.strip() for name in models.split(",")] if isinstance(models, str) else models
    with use_threads(threads):
        setups = prepare(source, settings)
        if (rollout or "") not in setups:
            choice = f"--rollout one of {', '.join(setups)}" if "" not in setups else "no --rollout"
            raise InputError(f"A comparison takes one reform. For {source.place}, give {choice}.")

        def work() -> ComparisonResult:
            with connect(scheduler) as executor:
                return compare_models(setups[rollout or ""], names, executor)

        return (
            work()
            if out is None
            else published(work, comparison_page, "comparison", out, overwrite)
        )


def design(
    scenario: str | Path | Scenario,
    *,
    target: float,
    by: date | str,
    max_rise: float,
    objective: str = "output",
    first: date | str | None = None,
    announced: date | str | None = None,
    every: int = 12,
    evaluations: int = 120,
    settings: Mapping[str, object] | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> DesignResult:
    """Find the steps that reach the floor `target` by a date, and confirm them with the agents.

    Steps come `every` so many months from `first`, and follow the scenario's earlier steps; a
    model's name stands for its scenario without any. Unemployment may exceed the baseline's by
    `max_rise` percentage points. Within that, the statistic `objective` is made as high as
    `evaluations` analytic paths can find, or as low if it is an unemployment statistic.
    """
    is_model = isinstance(scenario, str) and (scenario in model_names() or scenario.endswith(".py"))
    source = (
        Source(Scenario(model=scenario), Path(str(scenario)).stem)
        if is_model
        else read_scenario(scenario)
    )
    source = source.changed(workers=workers)
    with located("--by, --first or --announced"):
        days = [day and as_day(day) for day in (first, announced)]
        brief = Brief(
            target,
            as_day(by),
            max_rise,
            objective,
            days[0] or None,
            days[1] or None,
            every,
            evaluations,
        )
    folder = OUTPUTS / f"{source.name}_design" if out is None else Path(out).expanduser()
    with use_threads(threads):
        problem = DesignProblem(source, settings, brief)
        admit(problem.setup.model, population_of(problem.setup))

        def work() -> DesignResult:
            with connect(scheduler) as executor:
                best, scores = search(problem, executor)
                paths = {
                    "best": best,
                    "even_steps": problem.curve(0, 1),
                    "at_once": problem.curve(1, 1),
                }
                rollouts = {
                    name: Rollout(steps=tuple(problem.steps_of(path)))
                    for name, path in paths.items()
                    if scores[path]
                }
                title = f"The way to {target:.2f} by {brief.by}"
                setups = prepare(
                    problem.source.changed(title=title, steps=(), rollouts=rollouts), settings
                )
                runs = run_rollouts(folder / "runs", title, setups, executor, False, overwrite)
            steps = tuple(problem.steps_of(best)[-len(best) :])
            return DesignResult(
                brief, steps, {name: scores[at] for name, at in paths.items()}, len(scores), runs
            )

        return published(work, design_page, "design", folder, overwrite)
