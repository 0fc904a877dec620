"""What the text above a table says about it."""

import re
from collections.abc import Iterable

from mrio_platform.readers.grid import Grid
from mrio_platform.readers.roles import plain

_CURRENCIES = {
    "USD": r"(?<![a-z])us ?\$|\busd\b"
    r"|(^|[^\w\s] ?|\b(u\.?s|states|of|in|current|constant|\d+|\w+ions?|thousands?) )dollars?\b",
    "EUR": r"€|\beuros?\b|\beur\b",
    "GBP": r"£|\bgbp\b|sterling",
    "JPY": r"円|\byen\b|\bjpy\b",
}
_SCALES = {
    "100 million": r"\b(100|hundreds?( of)?) million|(?<![\d十百千])1?[億亿]",
    "10 million": r"\b(10|tens?( of)?) million|千万",
    "billion": r"billion|(thousands?( of)?|\b1[.,]?000) million|\bbn\b|10億|十億",
    "million": r"million|\bmill?\b|\bmio\b|^m\.|£m\b|milhões|millones|100万|百万"
    r"|\b1[.,]000[.,]000\b",
    "thousand": r"thousand|(?<!\d)千円|\b1[.,]?000\b(?![.,]\d)",
}


def titles(grid: Grid, rows: int) -> list[str]:
    """The text in the first rows of a sheet, leaving out those that head many columns."""
    lines = ([text for text in grid.row(row) if text] for row in range(min(rows, len(grid.cells))))
    return [text for line in lines for text in (line if len(line) < 4 else line[:1])]


def unit_in(texts: Iterable[str]) -> str | None:
    """A unit such as "USD million", from the first text that names a currency and a scale."""
    for text in map(plain, texts):
        found = [
            next((name for name, pattern in words.items() if re.search(pattern, text)), None)
            for words in (_CURRENCIES, _SCALES)
        ]
        if all(found):
            return f"{found[0]} {found[1]}"
    return None
