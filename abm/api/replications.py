"""`abm.replicate`: the papers' figures beside ours."""

from abm.studies import replicate as study
from abm.studies.replicate import ReplicationResult


def replicate(model: str | None = None, *, scheduler: str | None = None) -> ReplicationResult:
    """Work out each published figure of one shipped model, or of all, and say how near it is."""
    return study.replicate(model, scheduler=scheduler)
