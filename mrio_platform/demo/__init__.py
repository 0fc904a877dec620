"""The demo: a seeded, synthetic project with fictional regions, which needs no network."""

from collections.abc import Callable
from pathlib import Path

from mrio_platform.demo import (
    carbon,
    derived,
    labour_market,
    multi_country,
    national,
    survey,
    toolbox,
    trade,
    world,
)
from mrio_platform.errors import ProjectError
from mrio_platform.project.entry import PROJECT_FILE

_HEADER = "# SYNTHETIC DEMO. The regions are fictional, and every number is generated.\n"

# Each writes its files into the data folder, and returns its entries for the project file.
_PARTS: tuple[Callable[[Path], str], ...] = (
    world.write,
    trade.write,
    survey.write,
    carbon.write,
    national.write,
    derived.write,
    toolbox.write,
    labour_market.write,
    multi_country.write,
)

HEADLINE_QUERY = f"""
    SELECT year, region, stressor, unit, round(production) AS production,
        round(consumption) AS consumption, round(imports - exports) AS net_imports
    FROM footprints
    WHERE dataset = '{world.DATASET}' AND stressor = 'GHG'
    QUALIFY year = max(year) OVER ()
    ORDER BY consumption DESC
"""


def write_demo(folder: Path) -> None:
    """Write the project. An earlier demo is kept with any edits; other files are never touched."""
    project_file, data = folder / PROJECT_FILE, folder / "data"
    if project_file.is_file() and project_file.read_bytes().startswith(_HEADER.encode()):
        return
    for path in (project_file, data):
        if path.exists():
            raise ProjectError(f"{path} already exists and is not the demo's. Name a new folder.")
    data.mkdir(parents=True)
    entries = [write(data).strip() for write in _PARTS]
    project_file.write_text("\n".join([_HEADER, "\n\n".join(entries), ""]), encoding="utf-8")
