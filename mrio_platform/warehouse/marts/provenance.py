"""Marts about the refresh itself: what it read, and what it checked."""

from mrio_platform.warehouse.declaration import Column, Mart

INPUT_FILES = Mart(
    "input_files",
    "The files that each published year was built from.",
    (
        Column("role", "text", "The project file's key that names the file."),
        Column("path", "text", "The path as the project file gives it, with the year filled in."),
        Column("scope", "text", "What was read: the whole file, or one year's rows."),
        Column("sha256", "text", "The checksum of what was read."),
    ),
    key=("role", "path", "scope"),
)

QUALITY_CHECKS = Mart(
    "quality_checks",
    "The latest result of every check. A year with a failed check of severity `error` keeps its "
    "last good results in the other marts.",
    (
        Column("asset", "text", "The Dagster asset that was checked."),
        Column("check_name", "text", "The check."),
        Column("passed", "boolean", "Whether the check passed."),
        Column(
            "severity",
            "text",
            "`error` stops the year from being published; `warning` does not.",
            values=("error", "warning"),
        ),
        Column("detail", "text", "What the check found."),
    ),
    key=("asset", "check_name"),
)
