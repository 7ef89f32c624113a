"""Derivatives by finite differences that stay within bounds and step around failed solves."""

from dataclasses import dataclass

import numpy as np

from abm.engine.arrays import Floats
from abm.estimation.criterion import Criterion, Request, Steps
from abm.estimation.space import Space

NARROW_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Differences:
    """A Jacobian, with a column of zeros where both sides failed, and the points behind it."""

    jacobian: Floats
    probes: list[tuple[Floats, Floats]]

    def beside_jumps(self, point: Floats, answer: Floats, whitener: Floats) -> Floats:
        """Return the Jacobian, with the gentle side alone where a jump lies on the other."""
        jacobian = self.jacobian.copy()
        for other, found in self.probes:
            index = (other != point).argmax()
            side = (found - answer) / (other[index] - point[index])
            if np.linalg.norm(whitener @ side) < 0.7 * np.linalg.norm(
                whitener @ jacobian[:, index]
            ):
                jacobian[:, index] = side
        return jacobian


def differences(
    criterion: Criterion,
    space: Space,
    point: Floats,
    answer: Floats,
    step: float,
    *,
    central: bool,
    kind: str = "value",
) -> Steps[Differences]:
    """Differentiate the answers of `kind` at `point`, with steps of relative size `step`."""
    by = step * space.sizes(point)
    by = np.where(point + by > space.high, -by, by)
    ends: dict[int, list[tuple[Floats, Floats]]] = {index: [] for index in range(len(point))}
    wanted = [(index, sign) for index in ends for sign in ((1, -1) if central else (1,))]
    for _ in range(1 if central else 2):
        moved = [(index, space.moved(point, index, sign * by[index])) for index, sign in wanted]
        moved = [(index, other) for index, other in moved if other[index] != point[index]]
        answers = yield [Request(criterion, space, other, kind) for _, other in moved]
        for (index, other), found in zip(moved, answers, strict=True):
            if found is not None:
                ends[index].append((other, found))
        if not (wanted := [(index, -1) for index, found in ends.items() if not found]):
            break
    jacobian = np.zeros((len(answer), len(point)))
    for index, found_ends in ends.items():
        if found_ends:
            (first, at_first), (second, at_second) = [*found_ends, (point, answer)][:2]
            change = at_first - at_second
            # Rounding errors must not pass for an effect, or nothing would be unidentified.
            change[np.abs(change) <= 1e-13 * np.abs(answer)] = 0.0
            jacobian[:, index] = change / (first[index] - second[index])
    return Differences(jacobian, [end for found_ends in ends.values() for end in found_ends])
