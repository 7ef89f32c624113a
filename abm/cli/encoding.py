"""Output to a stream whose encoding lacks some characters, as a file's does under Windows."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "’": "'",
    "€": "EUR",
}


def spell_out_what_cannot_be_encoded() -> None:
    """Make standard output and error write `lambda` for a λ that their encoding lacks."""
    codecs.register_error("abm-spell-out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="abm-spell-out")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    plain = unicodedata.normalize("NFKD", character)[0]
    name = unicodedata.name(plain, "")
    if name.startswith("GREEK") and " LETTER " in name:
        word = name.split()[-1].lower().replace("lamda", "lambda")
        return word.capitalize() if plain.isupper() else word
    if plain.isascii() and plain.isalpha():
        return plain
    if unicodedata.name(character, "").startswith("SUBSCRIPT") and plain.isascii():
        return f"_{plain}"
    return character.encode("ascii", "backslashreplace").decode()
