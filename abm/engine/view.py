"""A typed view of a model's settings, so that the type checker rejects a misspelt one."""

from collections.abc import Iterator, Sequence
from typing import Any, get_type_hints

from abm.engine.arrays import Floats
from abm.engine.params import Params


class SettingsView:
    """Subclass it with an annotation for each setting that a model's code reads by name.

    A family with dotted names is annotated with another view, or with this class where its members
    are only read in bulk: `view.contact_rate.employed`, `view.taste.array(GROUPS, JOB_TYPES)`.
    """

    def __init__(self, params: Params, family: str = "") -> None:
        self._params, self._family = params, family
        self._prefix = f"{family}." if family else ""

    def __init_subclass__(cls) -> None:
        for name, kind in get_type_hints(cls).items():
            setattr(cls, name, _reader(name, kind))

    def member(self, *parts: str) -> Any:
        """Return the family's member with these parts to its name, such as a group's label."""
        return self._params[".".join((self._family, *parts))]

    def array(self, *axes: Sequence[str]) -> Floats:
        """Return the family as an array, with one axis for each list of labels."""
        return self._params.array(self._family, *axes)

    @classmethod
    def declared(cls, prefix: str = "") -> Iterator[tuple[str, Any]]:
        """Yield each annotated setting or family, by its dotted name, with its type."""
        for name, kind in get_type_hints(cls).items():
            yield prefix + name, kind
            if _is_view(kind):
                yield from kind.declared(f"{prefix}{name}.")


def _is_view(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, SettingsView)


def _reader(name: str, kind: Any) -> property:
    if _is_view(kind):
        return property(lambda view: kind(view._params, view._prefix + name))
    return property(lambda view: view._params[view._prefix + name])
