"""The keys that describe a dataset, and change none of its numbers."""

from pydantic import Field

from mrio_platform.project.entry import Entry, OneOrMore, Text


class Described(Entry):
    """These keys are left out of every dump, so none can become a setting and cause a rebuild."""

    names: OneOrMore = Field(default_factory=list, exclude=True)
    description: Text | None = Field(default=None, exclude=True)
    title: Text | None = Field(default=None, exclude=True)
    publisher: Text | None = Field(default=None, exclude=True)
    licence: Text | None = Field(default=None, exclude=True)
    citation: Text | None = Field(default=None, exclude=True)
    url: Text | None = Field(default=None, exclude=True)

    @property
    def credit(self) -> dict[str, str]:
        """What the entry states of its source."""
        keys = ("title", "publisher", "licence", "citation", "url")
        return {key: value for key in keys if (value := getattr(self, key))}
