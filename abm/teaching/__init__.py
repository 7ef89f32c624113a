"""The Mesa view of any model, and the helpers that the labs use. See `docs/teaching.md`.

Each name is imported when it is first used, since Mesa and Matplotlib are optional and slow.
"""

from importlib import import_module
from typing import Any

from abm.teaching.extras import require

_HOMES = {
    "Firm": ("agents", "mesa", "networkx"),
    "Offer": ("agents", "mesa", "networkx"),
    "Worker": ("agents", "mesa", "networkx"),
    "LaborMarket": ("market", "mesa", "networkx"),
    "Chart": ("charts", "matplotlib"),
    "mark": ("exercises",),
    "predicted": ("exercises",),
    "remembered": ("choices", "marimo"),
    "analytic_path": ("analytic",),
    "textbook_model": ("analytic",),
    "wage_distribution": ("analytic",),
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home, *packages = _HOMES[name]
    require(*packages)
    return getattr(import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
