"""The firm register: who the firms are and how many people each employs."""

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats, Integers
from abm.engine.compiled import kernel
from abm.engine.threads import in_parallel

NO_EMPLOYER = -1


class FirmRegister:
    """Firms with ids from 0, a productivity and a headcount.

    Kernels change headcounts at each move. Each thread has a row of `headcount_parts` to itself.
    If `padded`, the rows of `padded_parts` start with a spare entry, so that a kernel can index
    them by employer + 1 with no test for `NO_EMPLOYER`.
    """

    def __init__(self, productivity: Floats, parts: int = 1, padded: bool = False) -> None:
        self.productivity = productivity
        self.padded_parts = np.zeros((parts, padded + productivity.size), dtype=np.int32)
        self.headcount_parts = self.padded_parts[:, int(padded) :]

    def __len__(self) -> int:
        return self.productivity.size

    @property
    def headcounts(self) -> Array:
        """Each firm's employees."""
        return self.headcount_parts.sum(axis=0)

    def recount(self, employer: Integers) -> None:
        """Set the headcounts from each worker's employer, or `NO_EMPLOYER`."""
        self.headcount_parts[:] = 0
        parts = len(self.headcount_parts)
        shares = list(zip(np.array_split(employer, parts), self.headcount_parts, strict=True))
        if not all(in_parallel(lambda share: _count_heads(*share), shares)):
            raise ValueError(f"An employer is not among the {len(self):,} firms of the register.")

    def table(
        self, firm_ids: Integers, wage_sums_hourly: Floats, vacancies: Integers | None
    ) -> pl.DataFrame:
        """Return the firm table's rows for an even sample of firms, given their other columns."""
        employees = self.headcount_parts[:, firm_ids].sum(axis=0)
        mean_wage = np.where(employees > 0, wage_sums_hourly / np.maximum(employees, 1), np.nan)
        return pl.DataFrame(
            {
                "firm_id": firm_ids,
                "productivity": self.productivity[firm_ids],
                "employees": employees,
                "vacancies": vacancies,
                "mean_wage": mean_wage,
                "weight": len(self) / max(firm_ids.size, 1),
            }
        )


def with_employers(sample: pl.DataFrame, employers: pl.DataFrame) -> pl.DataFrame:
    """Return an even sample of firms, and then the other `employers` with a weight of 0.

    Workers lead more often to large firms, so only the sample may count in a weighted statistic.
    """
    others = employers.filter(~pl.col("firm_id").is_in(sample["firm_id"].implode()))
    weighted = sample if "weight" in sample.columns else sample.with_columns(weight=1.0)
    return pl.concat([weighted, others.with_columns(weight=0.0)], how="diagonal_relaxed")


def even_sample(firms: int, most: int) -> Integers:
    """Return up to `most` of the numbers below `firms`: the middle one of each equal run."""
    rows = min(most, firms)
    return (2 * np.arange(rows) + 1) * firms // max(2 * rows, 1)


@kernel
def _count_heads(employer: Integers, headcounts: Array) -> bool:
    """Add each employed worker to her firm's headcount; return whether all the firms exist."""
    for firm in employer:
        if firm >= headcounts.size:
            return False
        if firm >= 0:
            headcounts[firm] += 1
    return True
