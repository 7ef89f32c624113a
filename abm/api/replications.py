"""`abm.replicate`: the papers' figures beside ours."""

from abm.studies import replicate as study
from abm.studies.replicate import ReplicationResult


def replicate(model: str | None = None, *, scheduler: str | None = None) -> ReplicationResult:
    """Work out a paper's published figures, and say how near ours are.

    Parameters
    ----------
    model
        A shipped model. Left out, all five.
    scheduler
        The address of a Dask cluster to work on.

    Returns
    -------
    ReplicationResult
        `table` has each figure as `published` and `ours`, with its `status`.

    Examples
    --------
    >>> "reproduced" in abm.replicate("flinn_mabli").table["status"]
    True
    """
    return study.replicate(model, scheduler=scheduler)
