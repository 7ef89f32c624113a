"""What a search asks of the thing that it minimises.

A search is a generator. It yields the evaluations that it needs next and is sent their answers,
with None for one that failed. So it neither knows where they run, nor whether they are read back
from the log of an interrupted run.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

import polars as pl

from abm.engine.arrays import Array, Floats
from abm.estimation.space import Space

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Request:
    """One evaluation. `kind` is "value" unless the criterion knows others."""

    criterion: "Criterion"
    space: Space
    point: Floats
    kind: str = "value"
    stage: str = ""


Steps: TypeAlias = Generator[list[Request], list[Floats | None], Outcome]


@dataclass(frozen=True, eq=False)
class Slope:
    """The objective's gradient and a curvature that is never negative, at one point.

    `best_probe` is the lowest point that differencing came across, with its answer.
    """

    gradient: Floats
    curvature: Floats
    jacobian: Floats | None = None
    best_probe: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Inference:
    """What a criterion says of its optimum.

    `covariance` holds parameters on a bound fixed, and means nothing for `unidentified` ones.
    """

    covariance: Floats | None
    unidentified: Array
    fit: pl.DataFrame | None = None
    sensitivity: pl.DataFrame | None = None
    figures: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Criterion(ABC):
    """An objective to minimise: a distance between moments, or a negative log likelihood."""

    may_jump: bool = False
    """Whether a stalled search should look again with wide differences."""
    simulated: bool = False
    """Whether answers carry simulation noise, so that only wide differences mean anything."""

    @property
    @abstractmethod
    def source(self) -> Hashable:
        """What the answers depend on. Criteria with equal sources share their evaluations."""

    @abstractmethod
    def evaluate(self, space: Space, point: Floats, kind: str) -> Floats:
        """Do the work of one request."""

    @abstractmethod
    def objective(self, answer: Floats) -> float:
        """Return the objective, given the answer to a request."""

    @abstractmethod
    def negligible(self, objective: float, tolerance: float) -> float:
        """Return the gain below which a search has arrived."""

    @abstractmethod
    def slope(
        self, space: Space, point: Floats, answer: Floats, step: float | None, last: "Move | None"
    ) -> Steps[Slope | None]:
        """Measure the slope: by central differences of relative size `step`, if one is given."""

    def misses(self, answer: Floats) -> Floats:
        """Return the parts of the objective, on one scale, in which jumps are looked for."""
        return answer

    def carried(self, move: "Move") -> Slope | None:
        """Return a slope at the end of `move` that costs no evaluation, if it is worth a try."""
        return None

    @abstractmethod
    def infer(self, space: Space, ends: Sequence["Reached"], step: float) -> Steps[Inference]:
        """Work out the uncertainty of the first of `ends`, which are the local optima found."""


@dataclass(frozen=True, eq=False)
class Reached:
    """Where a search stands. `converged` is false while it could still gain."""

    point: Floats
    answer: Floats
    objective: float
    converged: bool = False


@dataclass(frozen=True, eq=False)
class Move:
    """A step that a search took: the slope that it followed, and the answers at both ends."""

    by: Floats
    slope: Slope
    before: Floats
    after: Floats


def together(searches: Sequence[Steps[Outcome]]) -> Steps[list[Outcome]]:
    """Run searches side by side, so that their evaluations go out in one batch."""
    outcomes: dict[int, Outcome] = {}
    replies: dict[int, list[Floats | None] | None] = dict.fromkeys(range(len(searches)))
    while True:
        asked: dict[int, list[Request]] = {}
        for index, reply in replies.items():
            try:
                asked[index] = searches[index].send(reply)  # type: ignore[arg-type]
            except StopIteration as stop:
                outcomes[index] = stop.value
        if not asked:
            return [outcomes[index] for index in range(len(searches))]
        answers = iter((yield [request for batch in asked.values() for request in batch]))
        replies = {index: [next(answers) for _ in batch] for index, batch in asked.items()}


def staged(stage: str, search: Steps[Outcome]) -> Steps[Outcome]:
    """Run `search` with its requests labelled for the log, before any label that they have."""
    reply = None
    while True:
        try:
            batch = search.send(reply)  # type: ignore[arg-type]
        except StopIteration as stop:
            return stop.value
        reply = yield [
            Request(r.criterion, r.space, r.point, r.kind, f"{stage}: {r.stage}".rstrip(": "))
            for r in batch
        ]
