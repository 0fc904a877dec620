"""The project file's [refresh] entry: how the daemon runs, and what the warehouse keeps."""

from pydantic import Field, field_validator

from mrio_platform.project.entry import Entry, Text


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
        if len(schedule.split()) != 5 and not schedule.startswith("@"):
            raise ValueError('give minute, hour, day, month and weekday, such as "0 3 15 1 *".')
        return schedule
