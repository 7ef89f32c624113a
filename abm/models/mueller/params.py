"""The model's settings and labels, and what its settings cannot do together."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

from abm.engine.errors import InputError
from abm.engine.params import Params
from abm.engine.settings import Value, flatten, read_settings
from abm.rules.tax_benefit.law import LAW_SETTINGS, validate_law

HOURS_WEEKLY = (0.0, 12.5, 36.5, 46.5)
PART_TIME, FULL_TIME, OVERTIME = 1, 2, 3

REGIONS = ("west", "east")
JOB_TYPES = ("full_time", "part_time", "marginal")
STATUSES = ("employed", "rationed", "inactive")
EDUCATIONS = ("none", "school", "vocational", "higher_school", "tertiary")
WEST_STATES = ("SH_HH", "NI_HB", "NW", "HE", "RP_SL", "BW", "BY")
EAST_STATES = ("MV", "BB", "ST", "TH", "SN")
STATES = ("BE", *WEST_STATES, *EAST_STATES)
OCCUPATIONS = (
    "other", "agriculture", "operator", "craft", "service", "armed_forces", "clerical",
    "technician", "manager", "professional",
)  # fmt: skip
"""The first label of education, state and occupation is the base of its coefficients."""

_FOLDER = Path(__file__).parent
SETTINGS = (*read_settings(_FOLDER / "settings.toml"), *LAW_SETTINGS)
_SPECIFICATIONS = tomllib.loads((_FOLDER / "specifications.toml").read_text(encoding="utf-8"))


def specification_defaults(given: Mapping[str, Value]) -> dict[str, Value]:
    """Return the paper's coefficients for the chosen specification."""
    return dict(flatten(_SPECIFICATIONS.get(str(given.get("specification")), {})))


def validate(params: Params) -> None:
    """Refuse a subsidy or a law whose limits are out of order."""
    validate_law(params)
    full, end = params["subsidy_full_wage"], params["subsidy_end_wage"]
    if full > end:
        raise InputError(
            f"subsidy_full_wage ({full:g}) must not be above subsidy_end_wage ({end:g}). "
            "Change the two together."
        )


def without_effect(params: Params, name: str) -> bool:
    """Say whether the specification, or the lack of a subsidy, leaves a setting unused."""
    return (
        (name.startswith("rationing.") and params["specification"] == "unconstrained")
        or (name == "inactivity_loading" and params["specification"] != "heterogeneous")
        or (name.startswith("subsidy_") and params["subsidy"] == "none")
    )


def notes_on(params: Params) -> tuple[str, ...]:
    """Return what a user should know about settings that do less than they seem to."""
    notes = []
    if unused := [name for name in params.given if without_effect(params, name)]:
        notes.append(
            f"With specification={params['specification']} and subsidy={params['subsidy']}, "
            f"these settings have no effect: {', '.join(unused)}."
        )
    if params["subsidy"] != "none" and params["minimum_wage"] >= params["subsidy_end_wage"]:
        notes.append("Nobody gets the subsidy: the floor is at or above subsidy_end_wage.")
    return tuple(notes)
