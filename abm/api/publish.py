"""A study's table, JSON and page, written to a folder."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from abm.files.export.text import without_formulas
from abm.files.folder import claim_folder
from abm.results import PAGE_NAME

Study = TypeVar("Study", bound=Any)


def published(
    work: Callable[[], Study],
    page: Callable[[Study], str],
    name: str,
    out: str | Path,
    overwrite: bool,
) -> Study:
    """Do a study in a locked folder, and return its result with the path of its `page`."""
    products = (f"{name}.json", f"{name}.csv", PAGE_NAME)
    with claim_folder(out, products, overwrite=overwrite) as folder:
        result = work()
        as_json = json.dumps(result.to_json(), indent=2)
        contents = (as_json, without_formulas(result.table).write_csv(), page(result))
        folder.publish(dict(zip(products, contents, strict=True)))
    return replace(result, page=folder.path / PAGE_NAME)
