"""What a format says about its publisher: the credit that is due."""

from pathlib import Path

from mrio_platform.readers.download import publications


def credit_for(format: str | None, path: str | None) -> dict[str, str]:
    """What all of a format's publications agree on, or those of them that have this file."""
    known = [one for one in publications().values() if format and one.format == format]
    known = [one for one in known if Path(path or "").name in one.files] or known
    fields = {"title": "title", "licence": "licence", "citation": "credit", "url": "page"}
    stated = {key: {getattr(one, field) for one in known} for key, field in fields.items()}
    return {key: min(values) for key, values in stated.items() if len(values) == 1 and all(values)}
