"""The keys `encoding` and `decimal`, for the project file and for `read_survey`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel

from mrio_platform.readers.encodings import known_encoding
from mrio_platform.readers.options import Conventions


class ConventionKeys(BaseModel):
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.encoding, self.decimal)
