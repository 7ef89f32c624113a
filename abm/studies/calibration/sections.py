"""A calibration file's text as checked sections, with messages that name the key."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from abm.engine.errors import InputError, unknown
from abm.engine.inputs import InputFile

Checked = TypeVar("Checked", bound=BaseModel)


def read_toml(file: InputFile) -> dict[str, Any]:
    """Return a TOML file's tables."""
    encoding = "utf-16" if file.content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(file.content.decode(encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid TOML: {error}.") from None


def checked(section: type[Checked], given: object) -> Checked:
    """Return `given` as a `section`, or name its first fault."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        holder: Any = section
        for part in fault["loc"][:-1]:
            holder = holder.model_fields[part].annotation
        prefix = key.removesuffix(str(fault["loc"][-1]))
        raise unknown("key", key, [prefix + name for name in holder.model_fields])
    if fault["type"] == "missing":
        raise InputError(f"The key {key} is missing. Add it.")
    raise InputError(f"{key or 'It'}{fault['msg'].removeprefix('Input')}, not {fault['input']!r}.")


def leaves(
    nested: Mapping[str, Any], keys: set[str], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Yield (dotted name, value). A table with a number under one of `keys` is a value."""
    for name, value in nested.items():
        if isinstance(value, Mapping) and all(
            isinstance(value.get(key, ()), Mapping | list | tuple) for key in keys
        ):
            yield from leaves(value, keys, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
