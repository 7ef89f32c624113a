"""Thrift's compact protocol, as far as the headers and the footer of a Parquet file need it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

Struct: TypeAlias = Mapping[int, Any]
"""Values by the number of their field: whole numbers, text, structs and lists of one of those."""

_INT, _LONG, _TEXT, _LIST, _STRUCT = 5, 6, 8, 9, 12


class Long(int):
    """A number for a field of 64 bits. A plain `int` is for one of 32."""


def struct(fields: Struct) -> bytes:
    """Return a struct whose fields are in order, each at most 15 past the last."""
    parts, last = [], 0
    for number, value in fields.items():
        kind, content = _value(value)
        parts += [bytes([(number - last) << 4 | kind]), content]
        last = number
    return b"".join([*parts, b"\0"])


def varint(number: int) -> bytes:
    """Return a number that is not negative in groups of seven bits, the lowest first."""
    groups = []
    while number > 0x7F:
        groups.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*groups, number])


@lru_cache(maxsize=1024)
def signed(number: int) -> bytes:
    """Return any number of up to 64 bits, with its sign as the lowest."""
    return varint(number << 1 ^ number >> 63)


def _value(value: Any) -> tuple[int, bytes]:
    if isinstance(value, int):
        return _LONG if isinstance(value, Long) else _INT, signed(value)
    if isinstance(value, str):
        return _TEXT, varint(len(text := value.encode())) + text
    if isinstance(value, list):
        kinds, members = zip(*map(_value, value), strict=True)
        head = bytes([min(len(value), 15) << 4 | kinds[0]])
        return _LIST, b"".join([head, varint(len(value)) if len(value) >= 15 else b"", *members])
    return _STRUCT, struct(value)
