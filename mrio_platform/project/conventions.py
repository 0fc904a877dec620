"""The keys of every entry that reads text files."""

from mrio_platform.project.entry import Entry
from mrio_platform.readers.convention_keys import ConventionKeys


class ReadsFiles(Entry, ConventionKeys):
    """An entry with `encoding` and `decimal`."""
