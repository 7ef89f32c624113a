"""Worker and firm effects in log wages, with firms grouped into classes.

The regression is that of Abowd, Kramarz and Margolis (1999). Grouping firms by their wage
distributions first (Bonhomme, Lamadon and Manresa 2019) removes most of the bias that few movers
per firm would cause.
"""

from dataclasses import dataclass

import numpy as np

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.errors import ConvergenceError, InputError

DECOMPOSITION = (
    "worker_effect_variance",
    "firm_effect_variance",
    "effect_covariance",
    "effect_correlation",
    "residual_variance",
)
MOST_CLASSES = 2_000
_CUTS = 19
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class FixedEffects:
    """Each row's parts, which add up to its log wage. All are NaN outside the connected set.

    `firm` and `period` have a mean of zero over the rows, so `worker` carries the level.
    """

    worker: Floats
    firm: Floats
    period: Floats
    residual: Floats
    firm_class: Integers

    def decomposition(self) -> dict[str, float]:
        """Return the variances of the parts, and the covariance and correlation of the effects."""
        used = np.isfinite(self.worker)
        parts = np.cov([self.worker[used], self.firm[used], self.residual[used]], bias=True)
        spread = np.sqrt(parts[0, 0] * parts[1, 1])
        correlation = parts[0, 1] / spread if spread > 0 else 0.0
        values = (parts[0, 0], parts[1, 1], parts[0, 1], correlation, parts[2, 2])
        return dict(zip(DECOMPOSITION, map(float, values), strict=True))


def clustered_fixed_effects(
    worker_id: Integers,
    firm_id: Integers,
    log_wage: Floats,
    classes: int = 25,
    period: Integers | None = None,
) -> FixedEffects:
    """Return the effects of workers and of `classes` classes of firms, from one row a job-year."""
    return two_way_effects(worker_id, cluster_firms(firm_id, log_wage, classes), log_wage, period)


def cluster_firms(firm_id: Integers, log_wage: Floats, classes: int = 25) -> Integers:
    """Return each row's firm class: k-means on firms' wage distributions, weighted by size.

    A distribution is the share of a firm's rows up to each twentieth of all wages. The classes
    start as equal slices of employment in the order of mean pay, so nothing is drawn at random.
    """
    _, firm, sizes = np.unique(firm_id, return_inverse=True, return_counts=True)
    cuts = np.quantile(log_wage, np.arange(1, _CUTS + 1) / (_CUTS + 1))
    cell = firm * (_CUTS + 1) + np.searchsorted(cuts, log_wage)
    counts = np.bincount(cell, minlength=len(sizes) * (_CUTS + 1)).reshape(len(sizes), -1)
    below = counts.cumsum(axis=1)[:, :-1]
    shares = below / sizes[:, None]
    order = np.argsort(np.bincount(firm, log_wage) / sizes, kind="stable")
    member = np.empty(len(sizes), dtype=np.int64)
    member[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * classes // len(firm)
    for _ in range(_MOST_ROUNDS):
        member = np.unique(member, return_inverse=True)[1]
        totals = np.stack([np.bincount(member, column) for column in below.T], axis=1)
        centres = totals / np.bincount(member, sizes)[:, None]
        nearest = ((centres**2).sum(axis=1) - 2 * shares @ centres.T).argmin(axis=1)
        if (nearest == member).all():
            break
        member = nearest
    return member[firm]


def two_way_effects(
    worker_id: Integers, firm_class: Integers, log_wage: Floats, period: Integers | None = None
) -> FixedEffects:
    """Regress log wages on workers, classes and, if given, periods, in the largest connected set.

    The workers are swept out exactly, which leaves one small system in the other effects.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    worker, firm = _codes(worker_id), _codes(firm_class)
    if len(worker) == 0 or (classes := firm.max() + 1) > MOST_CLASSES:
        raise InputError(f"Fixed effects need jobs in 1 to {MOST_CLASSES:,} classes of firms.")
    jobs = sparse.csr_array((np.ones(len(worker)), (worker, firm)))
    _, component = connected_components(jobs.T @ jobs, directed=False)
    used = component[firm] == np.bincount(component[firm]).argmax()
    if classes > 1 and np.ptp(firm[used]) == 0:
        raise ConvergenceError("Too few workers move between firms to tell their effects apart.")
    worker, firm, wage = _codes(worker[used]), firm[used], log_wage[used]
    time = classes + (np.zeros_like(firm) if period is None else _codes(period[used]))
    rows, ones = np.arange(len(wage)), np.ones(2 * len(wage))
    design = sparse.csr_array((ones, (np.tile(rows, 2), np.concatenate([firm, time]))))
    held = sparse.csr_array((ones, (np.tile(worker, 2), np.concatenate([firm, time]))))
    spells = np.bincount(worker)
    normal = (design.T @ design - held.T @ (held / spells[:, None])).toarray()
    within = wage - (np.bincount(worker, wage) / spells)[worker]
    effects = np.linalg.lstsq(normal, design.T @ within, rcond=1e-11)[0]
    of_firm, of_period = (effects[at] - effects[at].mean() for at in (firm, time))
    left = wage - of_firm - of_period
    of_worker = (np.bincount(worker, left) / spells)[worker]
    parts = np.full((4, len(used)), np.nan)
    parts[:, used] = of_worker, of_firm, of_period, left - of_worker
    return FixedEffects(parts[0], parts[1], parts[2], parts[3], firm_class)


def _codes(ids: Array) -> Integers:
    return np.unique(ids, return_inverse=True)[1]
