"""How a reform changes the size of the groups that people move between."""

import polars as pl

from abm.analysis.groups import groups_of
from abm.analysis.indicators.arms import CHANGE_COLUMNS, Arms, Unsupported, frame

COLUMNS = {"before": pl.Float64, **CHANGE_COLUMNS, "relative": pl.Float64}


def group_sizes(arms: Arms) -> pl.DataFrame:
    """Return how many modelled people have each label: before the reform, and now in each arm."""
    if not arms.moving:
        raise Unsupported("nobody moves between the groups")
    rows, weight = [], pl.col("weight") * pl.col("modelled")
    for name in arms.moving:
        labels = pl.concat([table.select(name) for table in (arms.before, *arms.tables)])
        for group in groups_of(labels, name)[1:]:
            before = arms.before.select(weight.filter(group.member())).sum().item()
            people = arms.total(pl.col("modelled"), group)
            rows.append((group, before, *people.cells(), people.relative))
    return frame(rows, COLUMNS)
