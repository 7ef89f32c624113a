"""The firm register: who the firms are and how many people each employs."""

import numpy as np
import polars as pl

from abm.engine.arrays import Array, Floats, Integers

NO_EMPLOYER = -1


class FirmRegister:
    """Firms with ids from 0, a productivity and a headcount.

    Kernels change headcounts at each move. Each thread has a row of `headcount_parts` to itself.
    """

    def __init__(self, productivity: Floats, parts: int = 1) -> None:
        self.productivity = productivity
        self.headcount_parts = np.zeros((parts, productivity.size), dtype=np.int32)

    def __len__(self) -> int:
        return self.productivity.size

    @property
    def headcounts(self) -> Array:
        """Each firm's employees."""
        return self.headcount_parts.sum(axis=0)

    def recount(self, employer: Integers) -> None:
        """Set the headcounts from each worker's employer, or `NO_EMPLOYER`."""
        self.headcount_parts[:] = 0
        piece = 1 << 22
        for first in range(0, employer.size, piece):
            ids = employer[first : first + piece]
            self.headcount_parts[0] += np.bincount(ids[ids != NO_EMPLOYER], minlength=len(self))

    def table(
        self, firm_ids: Integers, wage_sums_hourly: Floats, vacancies: Integers | None
    ) -> pl.DataFrame:
        """Return the firm table's rows for an even sample of firms, given their other columns."""
        employees = self.headcounts[firm_ids]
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
