"""Where the report is kept, and how it follows the marts."""

from collections.abc import Sequence
from pathlib import Path

from mrio_platform.errors import MrioError, explain
from mrio_platform.warehouse.files import beside


def report_beside(marts_file: Path) -> Path:
    return marts_file.with_name("report.html")


def write_report(
    marts_file: Path, path: Path, stressors: Sequence[str] = (), years: Sequence[int] = ()
) -> list[str]:
    """Write the page beside `path`, then rename it. Returns notes on what the page lacks."""
    from mrio_platform.report.extent import narrow
    from mrio_platform.report.page import Page
    from mrio_platform.report.views import reading

    with reading(marts_file) as marts:
        notes = narrow(marts, stressors, years)
        page = Page(marts).html(marts_file.absolute().parents[1].resolve().name, notes)
        notes += [
            f"{table}: the charts show its sectors' codes. `names` in mrio.toml takes their names."
            for table in marts.with_bare_codes()
        ]
    draft = beside(path)
    try:
        draft.write_text(page, encoding="utf-8", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return notes


def renew_report(marts_file: Path) -> str | None:
    """Follow a publication, which no fault here may harm. Returns the fault, if there is one."""
    path = report_beside(marts_file)
    try:
        write_report(marts_file, path)
    except Exception as error:
        if path.is_file():
            path.unlink()  # better no report than one of other marts
        cause = explain(error) if isinstance(error, MrioError | OSError) else repr(error)
        return f"The report could not be written: {cause}\n`mrio report` tries again."
    return None
