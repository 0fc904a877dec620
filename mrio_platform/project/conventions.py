"""The keys of every entry that reads text files."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from mrio_platform.project.entry import Entry, Text
from mrio_platform.readers.encodings import known_encoding
from mrio_platform.readers.options import Conventions


class ReadsFiles(Entry):
    encoding: Annotated[Text, AfterValidator(known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.encoding, self.decimal)
