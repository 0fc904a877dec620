"""Errors whose message is meant for the user: where, what, and what to do."""

import errno
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from pathlib import Path

_REMEDIES = {
    errno.EACCES: "Change its permissions, or use another place.",
    errno.EROFS: "Use a place that can be written to.",
    errno.ENOSPC: "Free some space, and try again.",
    errno.EEXIST: "A folder is needed there: move the file, or use another name.",
    errno.ENOTDIR: "A part of that path is a file, where a folder is needed.",
    errno.EISDIR: "A file is needed there.",
}


class MrioError(Exception):
    """A fault that the user can mend. Commands print it without a traceback."""


class InputError(MrioError, ValueError):
    """A file or an argument holds something that cannot be right."""


class ProjectError(MrioError):
    """The project file, or the way a command was called, is wrong."""


class QueryError(InputError, ProjectError):
    """A query is wrong: bad input to the library, and wrong usage of a command."""


class SolverError(MrioError, ArithmeticError):
    """A model has no trustworthy solution."""


class PassingFault(MrioError):
    """A fault of machines or timing, not of the data: the same work may succeed later."""


def explain(error: MrioError | OSError) -> str:
    if isinstance(error, OSError) and error.strerror:
        remedy = _REMEDIES.get(error.errno or 0, "")
        return f"{error.filename2 or error.filename or 'mrio'}: {error.strerror}. {remedy}".rstrip()
    return str(error)


def file_meant(path: Path) -> str:
    """A sentence to append that says what may be wrong with a path to nothing, or nothing."""
    if re.search(r"\b(https?|s3|gs):/", path.as_posix()):
        return " An address is not fetched: download the file, and name the copy."
    if "~" in path.parts:
        return " Write the home folder out, in place of ~."
    if re.search(r"[*?{]", path.name):
        return " The only pattern is {year}, in the project file."
    with suppress(OSError):
        if path.exists():
            return " Look at its permissions."
        # The same file of another year is not the one that was meant.
        undated = partial(re.sub, r"\d{4}", "")
        names = (file.name for file in path.parent.iterdir())
        return did_you_mean(path.name, (n for n in names if undated(n) != undated(path.name)))
    return f" Nor can the folder {path.parent} be opened."


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append that suggests the nearest known word, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many follow."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    """A number with its noun: "1 sector", "3 sectors"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
