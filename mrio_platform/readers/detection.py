"""Telling a format from the names of its files and from their first lines."""

import re
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mrio_platform.errors import InputError
from mrio_platform.readers import bridge, characterisation, concordance, satellites
from mrio_platform.readers.bundle import Member, matching, members
from mrio_platform.readers.encodings import marked_encoding
from mrio_platform.readers.eurostat_files import COLUMNS
from mrio_platform.readers.workbook import WORKBOOK, Book, is_workbook

_BY_NAME = {
    "gloria": r".*_T-Results_\d{4}_.*\.csv",
    "eora": r"(?!labels).*_T\.txt|Eora.*_(FD|VA|Q|QY)\.txt",
    "wiod": rf"wiot(?={WORKBOOK}$|.*\.(dta|rdata)$).*",
}
# The user's files that are no tables, with their columns.
SIDE_FILES = {
    **{
        role: satellites.COLUMNS[role]
        for role in ("stressors", "accounts", "countries", "trade", "exchange_rates")
    },
    "characterisation": characterisation.COLUMNS,
    "bridge": bridge.COLUMNS,
    "concordance": concordance.COLUMNS,
}


def _header_with(*columns: str) -> str:
    field = r'(?=(.*[,;\t|])?[ "]*{}[ "]*([,;\t|\r]|$))'
    return "(?m)^" + "".join(map(field.format, columns))


_BY_TEXT = {
    "long": r"from[ _-]region",
    "supply_use": _header_with("block", "row", "column", "value"),
    "payments": _header_with("receiver", "payer", "value"),
    **{role: _header_with(*columns) for role, columns in SIDE_FILES.items()},
    "eurostat": rf"\A\s*\{{|\b({'|'.join(COLUMNS)})\b",
    "figaro": r"\b(rowLabels|counterpartArea)\b|\b[A-Z]{2}_P3_S13\b",
    "oecd": r"(?m)^\"?(TTL|DOM)_\w",
    "icio": r"\w_HFCE\b|\bHFCE_\w",
    "bea": r"\bF010(00)?\b|\bT00[78]\b|\b111CA\b",
    "adb": r"\tc1\tc2\t.*\tF1\t",
    "wiod": r"\tc1\tc2\t.*\tc(37|57)\t",
}


def detect_format(path: Path) -> str:
    """The likeliest format, or one of `SIDE_FILES`. What fits no publisher's is a `sheet`."""
    files = members(path)
    if matching(files, r"file_parameters\.json"):
        names = " ".join(str(file.path) for file in files).encode()
        about = b"".join(file.start() for file in matching(files, r"metadata\.json"))
        return "exiobase" if re.search(rb"(?i)exio|IOT_\d{4}_", names + about) else "pymrio"
    for format, pattern in _BY_NAME.items():
        if matching(files, pattern):
            return format
    tables = matching(files, rf"(?!readme)({WORKBOOK}|.*\.(csv|tsv|txt|json))")
    if not files:
        raise InputError(f"{path.name} holds no files.")
    file = (tables or files)[0]
    text = _first_lines(file)
    fitting = (name for name, pattern in _BY_TEXT.items() if re.search(pattern, text, re.I))
    return next(fitting, "sheet")


def whole_system(path: Path) -> Path:
    """For one file of a folder that pymrio saved, such as EXIOBASE's A.txt, that folder."""
    is_part = re.fullmatch(r"(file_parameters|metadata)\.json|([AZYx]|unit)\.txt", path.name)
    return path.parent if is_part and (path.parent / "file_parameters.json").exists() else path


def _first_lines(file: Member) -> str:
    start = file.start(1 << 18)
    if start.startswith(b"PAR1"):
        with file.open() as opened, suppress(pa.ArrowException):
            return ",".join(pq.read_schema(opened).names)
        return "from_region"  # damaged: the usual reader of Parquet will say so
    if not is_workbook(start):
        return start.decode(marked_encoding(start) or "latin-1", "replace").lstrip("\ufeff")
    book = Book(file)
    grids = map(book.grid, book.names[:3])
    rows = (grid.row(row) for grid in grids for row in range(min(len(grid.cells), 10)))
    return "\n".join("\t" + "\t".join(row) + "\t" for row in rows)
