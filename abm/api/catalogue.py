"""`abm.models`: the models and their settings."""

from pathlib import Path
from typing import Any

from abm.engine.contract import Model
from abm.studies import catalogue as study
from abm.studies.catalogue import ModelList, ModelSettings


def models(model: str | Path | Model[Any] | None = None) -> ModelList | ModelSettings:
    """Return the installed models, or the settings of the one named."""
    return study.models(model)
