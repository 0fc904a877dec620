"""The project file's [refresh] entry: how the daemon runs, and what the warehouse keeps."""

import re

from pydantic import Field, field_validator

from mrio_platform.project.entry import Entry, Text

_FIELDS = range(60), range(24), range(1, 32), range(1, 13), range(8)
_NAMES = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sun|mon|tue|wed|thu|fri|sat"
_ALIASES = ("@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually")


def _is_field(text: str, allowed: range) -> bool:
    values = re.split(r"[-,]", re.sub(r"/[1-9]\d*|#[1-5]", "", text.lower()))
    return all(
        int(value) in allowed if value.isdecimal() else re.fullmatch(rf"\*|l|{_NAMES}", value)
        for value in values
    )


class RefreshEntry(Entry):
    schedule: Text = "0 3 15 1 *"
    watch_seconds: int = Field(default=60, ge=1)
    retries: int = Field(default=3, ge=0)
    retry_seconds: float = Field(default=30, ge=0)
    overdue_days: int = Field(default=400, ge=1)
    keep_publications: int = Field(default=3, ge=1)

    @field_validator("schedule")
    @classmethod
    def _five_fields(cls, schedule: str) -> str:
        fields = schedule.split()
        usable = len(fields) == len(_FIELDS) and all(map(_is_field, fields, _FIELDS))
        if not usable and schedule not in _ALIASES:
            raise ValueError('give minute, hour, day, month and weekday, such as "0 3 15 1 *".')
        return schedule
