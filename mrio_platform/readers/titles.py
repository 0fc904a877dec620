"""What a file's name, and the text above a table, say about its unit and its year."""

import re
from collections.abc import Iterable

from mrio_platform.money import scales_in
from mrio_platform.readers.grid import Grid
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import plain
from mrio_platform.tables.table import UNKNOWN_UNIT

_CURRENCIES = {
    "USD": r"(?<![a-z])us ?\$|\busd\b"
    r"|(^|[^\w\s] ?|\b(u\.?s|states|of|in|current|constant|\d+|\w+ions?|thousands?) )dollars?\b",
    "EUR": r"€|\beuros?\b|\beur\b",
    "GBP": r"£|\bgbp\b|sterling",
    "JPY": r"円|\byen\b|\bjpy\b",
}
_SCALE_NAMES = {
    1e3: "thousand",
    1e6: "million",
    1e7: "10 million",
    1e8: "100 million",
    1e9: "billion",
}
_JAPANESE = str.maketrans(
    {"十": " 10 ", "百": " 100 ", "千": " 1000 ", "万": " 10000 ", "億": " 100 million "}
)
# In a title, a lone letter is a scale only beside a currency: £m, M.EUR.
_NO_SCALE = re.compile(r"\bof\b|(?<![$€£])\b[km]\b(?![. ]?([$€£]|eur|usd))")


def titles(grid: Grid, rows: int) -> list[str]:
    """The text in the first rows of a sheet, leaving out those that head many columns."""
    lines = ([text for text in grid.row(row) if text] for row in range(min(rows, len(grid.cells))))
    return [text for line in lines for text in (line if len(line) < 4 else line[:1])]


def unit_in(texts: Iterable[str]) -> str | None:
    """A unit such as "USD million", from the first text or clause with a currency and one scale."""
    for text in map(plain, texts):
        for clause in (text, *re.split(r"[;()]|[,.] ", text)):
            named = (name for name, words in _CURRENCIES.items() if re.search(words, clause))
            spelt = re.sub(r".{1,3}円", lambda found: found[0].translate(_JAPANESE), clause)
            scales = scales_in(_NO_SCALE.sub(" ", spelt)) & _SCALE_NAMES.keys()
            if len(scales) == 1 and (currency := next(named, None)):
                return f"{currency} {_SCALE_NAMES[scales.pop()]}"
    return None


def settled_unit(name: str, own: str | None, options: ReadOptions, *heading: str) -> str:
    """The table's unit, given the one that the file `name` or its format states.

    Other prices than current ones look the same in the cells, so the unit says what they are.
    """
    unit, doubts = options.unit or own or UNKNOWN_UNIT, []
    stated, known = unit_in([unit]), unit_in([own or ""])
    if stated and known and stated != known:
        doubts.append(f'{name} is in {known}. unit = "{unit}" renames that, and converts nothing.')
    if (basis := _price_basis_in([name, *heading])) is not None and " at " not in unit:
        unit = unit if unit == UNKNOWN_UNIT else f"{unit} at {basis}"
        doubts.append(f"{name} is at {basis}: do not deflate it with base_year.")
    for doubt in doubts:
        options.warn(doubt)
    return unit


def doubt_the_year(name: str, heading: Iterable[str], options: ReadOptions) -> None:
    """A year in a title may be that of the edition or of the prices, so it refuses nothing."""
    years = {year for text in heading for year in re.findall(r"\b(?:19|20)\d\d\b", text)}
    if options.year is not None and len(years) == 1 and str(options.year) not in years:
        doubt = f"{name} is read as {options.year}, but its title says {years.pop()}."
        options.warn(doubt)


def _price_basis_in(texts: Iterable[str]) -> str | None:
    """The prices that a file's name or its titles state, unless they are current ones."""
    for text in map(plain, texts):
        if "current" in text:
            continue
        if re.search(r"(?<![a-z])pyp(?![a-z])|previous.year.{1,3}prices", text):
            return "previous-year prices"
        if found := re.search(r"constant.(\d{4}.)?prices", text):
            return re.sub(r"[\W_]", " ", found[0])
    return None
