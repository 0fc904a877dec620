"""What is known of a publisher's files without reading them: the credit, and the regions' codes."""

from collections.abc import Mapping
from pathlib import Path

from mrio_platform.readers.download import CREDIT, format_facts, recorded, recorded_checksum
from mrio_platform.readers.names import Names


def credit_for(format: str | None, files: Mapping[Path, str]) -> dict[str, str]:
    """What holds for all releases in a format, and what `mrio download` recorded of all files.

    `files` has their checksums: a record counts for nothing once its file has been replaced.
    """
    known = format_facts(format)
    credit = {key: known[key] for key in (*CREDIT, "publisher") if key in known}
    records = [recorded(path) if recorded_checksum(path) == files[path] else {} for path in files]
    for key in CREDIT:
        stated = {str(record.get(key) or "") for record in records}
        if len(stated) == 1 and all(stated):
            credit[key] = stated.pop()
    return credit


def names_for(format: str | None) -> Names:
    """The format's regions that are no countries, although their codes may look it."""
    regions = format_facts(format).get("regions", {})
    return {"region": regions, "iso3": dict.fromkeys(regions, "")} if regions else {}


def has_two_letter_countries(format: str | None) -> bool:
    return bool(format_facts(format).get("two_letter_countries"))
