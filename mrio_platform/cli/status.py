"""`mrio status`."""

from mrio_platform.cli.options import HERE, ProjectFolder
from mrio_platform.errors import counted


def status(project: ProjectFolder = HERE) -> None:
    """Show what is fresh, stale, failed or left out, and why. It changes nothing.

    Example: `mrio status --project mrio-demo`
    """
    from mrio_platform.pipeline.catalogue import plan_project
    from mrio_platform.pipeline.status import statuses, year_ranges
    from mrio_platform.project.file import load_project
    from mrio_platform.warehouse.files import identity

    plan = plan_project(load_project(project))
    groups: dict[tuple[str, str, str], list[int]] = {}
    for year in statuses(plan):
        groups.setdefault((year.dataset, year.state, " ".join(year.reasons)), []).append(year.year)
    for (dataset, what, remedy), years in plan.left_out.items():
        groups[dataset, "left out", f"{what}: {remedy}."] = years
    order = list(dict.fromkeys(dataset for dataset, _, _ in groups))
    lines = [
        (dataset, year_ranges(years), state, reason)
        for (dataset, state, reason), years in groups.items()
    ]
    lines.sort(key=lambda line: order.index(line[0]))
    widths = [max(len(line[column]) for line in lines) for column in range(3) if lines]
    for line in lines:
        print("  ".join(map(str.ljust, line, [*widths, 0])).rstrip())
    if not plan.lake.marts_file.exists():
        print("There are no marts yet. Run `mrio refresh`.")
    elif identity(plan.lake.marts_file) != plan.publication.marts_file:
        print("The marts are not the ones last published, or are a copy. Run `mrio refresh`.")
    else:
        warnings = counted(plan.publication.warnings, "warning")
        print(f"Published {plan.publication.published_at}, with {warnings} in quality_checks.")
