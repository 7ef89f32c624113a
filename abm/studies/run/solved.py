"""What a run asks of the solver. It works beside the agents, who need much more of Python."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from abm.engine.contract import Plan
from abm.engine.progress import progress
from abm.engine.threads import Pending, meanwhile, thread_count
from abm.scenario.setup import Setup
from abm.studies.check import MOST_WORKERS_SIDE_BY_SIDE
from abm.studies.run import analytic, sensitivity
from abm.studies.run.baseline import SharedBaseline
from abm.studies.trust import trust_in

Answer = TypeVar("Answer")


class Solved:
    """The solver's answers for one reform. Asking for one waits until it is there."""

    def __init__(self, setup: Setup, baseline: SharedBaseline) -> None:
        self.baseline, self._setup, self.seconds = baseline, setup, 0.0
        first = partial(baseline.once, "plan", partial(setup.joint.plan, setup.timelines[0]))
        self._first = self._timed(first)
        both = partial(analytic.plan_arms, setup.joint, setup.timelines, self._first)
        self.plans = Pending(partial(self._timed, both))
        self.others = Pending(partial(self._timed, self._under_other_assumptions))

    def plan(self, arm: int) -> Plan:
        """Return one arm's plan."""
        return self.plans()[arm] if arm else self._first

    def other_answers(self) -> dict[str, Any]:
        """Return the long run, and the scenario under other assumptions, as keys of a summary."""
        with progress("Solving under other assumptions"):
            return self.others()

    def _under_other_assumptions(self) -> dict[str, Any]:
        setup, plans, baseline = self._setup, self.plans(), self.baseline
        return {
            "long_run": analytic.long_run(setup),
            "present_values": analytic.present_values(setup, plans),
            "deflator_sensitivity": sensitivity.deflator_sensitivity(setup, plans, baseline),
            "erosion_sensitivity": sensitivity.erosion_sensitivity(setup, plans, baseline),
            "lowest_skill_sensitivity": sensitivity.lowest_skill_sensitivity(setup, baseline),
            "trust": trust_in(setup, plans),
        }

    def _timed(self, solve: Callable[[], Answer]) -> Answer:
        began, answer = time.perf_counter(), solve()
        self.seconds += time.perf_counter() - began
        return answer


@contextmanager
def solving(setup: Setup, baseline: SharedBaseline) -> Iterator[Solved]:
    """Solve the baseline, and then the rest beside a `with` block.

    A reform without a solution cannot be resumed, so what the baseline has stored meanwhile goes.
    """
    with progress("Solving the equilibrium paths"):
        solved = Solved(setup, baseline)
        if thread_count() == 1:
            solved.plans()
    # A large economy's steps keep all threads busy, and Python's work between them only one.
    is_large = setup.scenario.workers > MOST_WORKERS_SIDE_BY_SIDE
    earlier = set(baseline.side.iterdir())
    try:
        with meanwhile(solved.plans, solved.others, in_gaps=is_large):
            yield solved
    except Exception as error:
        if error is solved.plans.error:
            for path in set(baseline.side.iterdir()) - earlier:
                path.unlink()
        raise
