"""The project file's text as TOML, with errors that show the line and the likely slip."""

import glob
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from mrio_platform.errors import InputError, ProjectError
from mrio_platform.project.folder import PROJECT_FILE
from mrio_platform.readers.encodings import decode

_WINDOWS_PATH = re.compile(
    r"""[^#']*"[^"\\]*\\(?!["\\]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})[^"]*\.\w+\""""
)
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
# The first pattern that is found in the parser's message and the faulty line gives the remedy.
_REMEDIES = {
    r"Cannot declare": "Give each entry a name of its own.",
    r"Cannot overwrite": "A key may stand only once under a heading. Is a heading missing above?",
    "[\u201c\u201d\u201e\u2018\u2019]": 'Quotes must be straight: ".',
    r'\n[^"]*("[^"]*"[^"]*)*"[^"]*$': "A quote is not closed.",
    r"\n\s*\[": "A heading is like [tables.world], and its name holds no spaces.",
    r"\n\s*[\w-]+\s*:": 'Write key = value, as in format = "long".',
    r"= *(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"= *-?\d+,\d+ *(#|$)": "Write a number as 1500.5, and a list as [2019, 2020].",
    r"= *\[? *\d{4} *[-:] *\d{4}": "List the years, as in [2019, 2020].",
    r"Invalid value.*\n.*= *\[? *[A-Za-z./]": 'Put text in quotes, as in format = "long".',
    r"Unclosed|Invalid value": "Look for a missing value, comma or bracket, here or just above.",
}


def parse(content: bytes) -> dict[str, object]:
    try:
        text = decode(PROJECT_FILE, content)
    except InputError as error:
        raise ProjectError(str(error).replace(", or state its encoding", "")) from None
    lines = [_with_plain_spaces(line) for line in re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))]
    for number, line in enumerate(lines, start=1):
        if _WINDOWS_PATH.match(line):
            cause = "a backslash between double quotes starts an escape. Write paths with /."
            raise ProjectError(f"{PROJECT_FILE}, line {number}: {cause}")
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), "\n".join(lines).rstrip().split("\n")) from None


def composed(value: Any, folder: Path) -> Any:
    """With accents composed, as they are in data files. A file keeps the name that it has."""
    if isinstance(value, dict):
        return {
            unicodedata.normalize("NFC", key): composed(own, folder) for key, own in value.items()
        }
    if isinstance(value, list):
        return [composed(own, folder) for own in value]
    if not isinstance(value, str) or unicodedata.is_normalized("NFC", value):
        return value
    pattern = glob.escape(str(folder / value)).replace("{year}", "*")
    return value if glob.glob(pattern) else unicodedata.normalize("NFC", value)  # noqa: PTH207


def _syntax_error(message: str, lines: list[str]) -> ProjectError:
    place = _PLACE.search(message)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    cause, line = _PLACE.sub("", message), lines[number - 1].strip()
    fitting = (text for slip, text in _REMEDIES.items() if re.search(slip, f"{cause}\n{line}"))
    first = f"{PROJECT_FILE}, line {number}: not valid TOML. {cause}. {next(fitting, '')}"
    return ProjectError(f"{first.rstrip()}\n    {line}")


def _with_plain_spaces(line: str) -> str:
    """Text pasted from a web page has no-break spaces. Those between quotes are left alone."""
    return re.sub(r"""("[^"]*"|'[^']*')|\xa0""", lambda found: found[1] or " ", line)
