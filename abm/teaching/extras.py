"""The optional packages that teaching needs."""

from importlib.util import find_spec

from abm.engine.errors import InputError


def require(*packages: str) -> None:
    """Raise an error that names the extra to install, unless all `packages` can be imported."""
    if missing := [name for name in packages if find_spec(name) is None]:
        raise InputError(
            f"This needs {' and '.join(missing)}, from the teaching extra. "
            "In your clone of labor-abm, run: pip install '.[teaching]'"
        )
