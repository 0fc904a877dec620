"""The largest inputs that are read. GLORIA, the largest table, has 39,360 rows and columns."""

from mrio_platform.errors import InputError

FILE_BYTES = 64 * 10**9  # on disk, or unpacked
ARCHIVE_BYTES = 256 * 10**9  # all of an archive, unpacked
ARCHIVE_FILES = 100_000
LINE_BYTES = 1 << 24
MATRIX_SIDE = 60_000
WORKBOOK_BYTES = 4 * 10**9  # unpacked; a sheet is held in memory whole
SHEET_CELLS = 100_000_000


def require_within(name: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{name}: {amount:,} {what} are more than the limit of {limit:,}.")
