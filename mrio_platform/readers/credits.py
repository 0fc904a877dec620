"""What is known of a publisher's files without reading them: the credit, and the regions' codes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrio_platform.readers.download import publishers_file, recorded, recorded_checksum
from mrio_platform.readers.names import Names

_RECORDED = {"title": "title", "licence": "licence", "citation": "credit", "url": "page"}


def credit_for(format: str | None, files: Mapping[Path, str]) -> dict[str, str]:
    """What holds for all releases in a format, and what `mrio download` recorded of all files.

    `files` has their checksums: a record counts for nothing once its file has been replaced.
    """
    known = _facts(format)
    credit = {key: known[key] for key in (*_RECORDED, "publisher") if key in known}
    records = [recorded(path) if recorded_checksum(path) == files[path] else {} for path in files]
    for key, field in _RECORDED.items():
        stated = {str(record.get(field) or "") for record in records}
        if len(stated) == 1 and all(stated):
            credit[key] = stated.pop()
    return credit


def names_for(format: str | None) -> Names:
    """The format's regions that are no countries, although their codes may look it."""
    regions = _facts(format).get("regions", {})
    return {"region": regions, "iso3": dict.fromkeys(regions, "")} if regions else {}


def has_two_letter_countries(format: str | None) -> bool:
    return bool(_facts(format).get("two_letter_countries"))


def _facts(format: str | None) -> dict[str, Any]:
    facts: dict[str, Any] = publishers_file()["formats"].get(format, {})
    return facts
