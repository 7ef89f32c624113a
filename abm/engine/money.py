"""A model in other money: every amount times one factor, and nothing real changed.

Each `Setting` declares how it moves with money. A model that declares its `minimum_wage` an
amount says thereby that all its money is in declared settings. In money that is λ times as large,
it then gives under a floor of m what it gave under m/λ, with every amount λ times as large.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from abm.engine.errors import InputError
from abm.engine.params import Params
from abm.engine.settings import Setting


@dataclass(frozen=True)
class Converted:
    """Parameters in other money, and the values (before, after) of the settings that moved."""

    params: Params
    changes: dict[str, tuple[float, float]]


def same_at_every_scale(settings: Iterable[Setting]) -> bool:
    """Say whether the model with these settings can be put into other money."""
    return any(one.name == "minimum_wage" and one.money == "amount" for one in settings)


def in_other_money(params: Params, factor: float, keep: Collection[str] = ()) -> Converted:
    """Multiply all of a model's money by `factor`, but for the settings named in `keep`.

    Those are in the new money already. With `keep=["minimum_wage"]`, `factor` is a wage level.
    """
    if not (math.isfinite(factor) and factor > 0):
        raise InputError(f"A factor on money must be a number above 0, not {factor:g}.")
    if factor == 1:
        return Converted(params, {})
    if not same_at_every_scale(params.settings):
        raise InputError(
            f"{params.model_name} is not the same at every scale of money, or its settings do not "
            f"declare how they move with money, so its amounts cannot be multiplied by {factor:g}."
        )
    changes = {}
    for setting in params.settings:
        before = params[setting.name]
        if setting.money == "none" or setting.name in keep or before is None:
            continue
        if (after := _moved(setting, params, factor)) != before:
            changes[setting.name] = (before, after)
    try:
        return Converted(params.replace({name: to for name, (_, to) in changes.items()}), changes)
    except InputError as error:
        raise InputError(
            f"The money of {params.model_name} cannot be multiplied by {factor:.4g}: {error}"
        ) from error


def _moved(setting: Setting, params: Params, factor: float) -> float:
    value: float = params[setting.name]
    if setting.money == "log":
        return value + math.log(factor)
    if setting.money in ("amount", "floor"):
        return value * factor
    return value * math.pow(factor, _power(setting, params))


def _power(setting: Setting, params: Params) -> float:
    """Return a power given as a number, or as a setting or the same member of a family."""
    written = setting.money.removeprefix("power ")
    _, dot, member = setting.name.partition(".")
    for name in (written + dot + member, written):
        if name in params:
            return float(params[name])
    try:
        return float(written)
    except ValueError:
        raise InputError(
            f'{setting.name} has money = "{setting.money}", but {written} is neither a number nor '
            f"a setting of {params.model_name}."
        ) from None
