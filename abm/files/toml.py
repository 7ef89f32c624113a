"""TOML files as editors save them."""

import re
import tomllib
from typing import Any

from abm.engine.errors import InputError
from abm.engine.inputs import InputFile
from abm.files.reader.delimited import decode_text

_HINTS = (
    (r"=\s*\d+,\d+", "Write a number with a decimal point and no commas, like 8.50 or 1_000_000."),
    (r"=\s*\d+[./]\d+[./]\d+", "Write a date like 2015-01-01."),
    (r"[“”„‘’]", 'Use straight quotes, like "this".'),
    (r'=\s*"[^"]*\\', "Write a path with / in place of \\."),
    (r"=\s*[€$]|\d\s*[€$%]", "Write the number alone, without a sign for its unit."),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in small letters."),
    (r"=\s*[^\W\d]", 'Put text in quotes, like "this".'),
    (r"^\s*\[[^\[]", "A table that comes more than once takes double brackets, like [[steps]]."),
)


def read_toml(file: InputFile) -> dict[str, Any]:
    """Return a file's keys and tables, or say which line is wrong and how to mend it."""
    text = re.sub(r"\r\n?", "\n", decode_text(file)).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:200])), "")
        raise InputError(
            f"{file.name} is not valid TOML: {error}, in {line[:80]!r}. "
            f"{hint or 'Each line is `key = value` or a [table], and each key comes once.'}"
        ) from None
