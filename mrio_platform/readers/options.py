"""What the user can tell a table's reader."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the choice to the file, or to its format."""

    year: int | None = None
    unit: str | None = None
    final_uses: Sequence[str] | None = None
