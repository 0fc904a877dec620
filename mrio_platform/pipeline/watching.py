"""Noticing that a project's files have changed, without reading them."""

from pathlib import Path

from mrio_platform.pipeline.catalogue import plan_project
from mrio_platform.pipeline.descriptions import descriptions_version
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import digest
from mrio_platform.project.file import load_project


def look_at(folder: Path) -> tuple[Plan, str]:
    """A sketch of the plan, and a state that any change of files, settings or code alters.

    No data file is hashed, since one may be large and still arriving.
    """
    plan = plan_project(load_project(folder), sketch=True)
    return plan, digest(
        [
            plan.project.file.model_dump(mode="json"),
            list(plan.fingerprints.values()),
            descriptions_version(plan),
        ]
    )
