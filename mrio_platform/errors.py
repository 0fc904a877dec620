"""Errors whose message is meant for the user: where, what, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class MrioError(Exception):
    """A fault that the user can mend. Commands print it without a traceback."""


class InputError(MrioError, ValueError):
    """A file or an argument holds something that cannot be right."""


class ProjectError(MrioError):
    """The project file, or the way a command was called, is wrong."""


class SolverError(MrioError, ArithmeticError):
    """A model has no trustworthy solution."""


class PassingFault(MrioError):
    """A fault of machines or timing, not of the data: the same work may succeed later."""


def explain(error: MrioError | OSError) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'mrio'}: {error.strerror}."
    return str(error)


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
