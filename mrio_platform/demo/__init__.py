"""The demo: a seeded, synthetic project with fictional regions, which needs no network."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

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
from mrio_platform.demo.economy import REGIONS, SECTORS, YEARS
from mrio_platform.errors import ProjectError
from mrio_platform.project.folder import PROJECT_FILE, warehouse_of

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

INTRODUCTION = (
    f"It is a synthetic world of {len(REGIONS)} regions and {len(SECTORS)} sectors,\n"
    f"{YEARS[0]} to {YEARS[-1]}, with household surveys and a study of every kind.\n"
    "Building and checking it all takes about a minute."
)
HEADLINE = "Greenhouse gases: what each region emits, and what is emitted for its consumption."
HEADLINE_QUERY = f"""
    SELECT year, region, unit, round(production) AS production,
        round(consumption) AS consumption, round(imports - exports) AS net_imports
    FROM footprints
    WHERE dataset = '{world.DATASET}' AND stressor = 'GHG'
    QUALIFY year = max(year) OVER ()
    ORDER BY consumption DESC
"""


def write_demo(folder: Path) -> bool:
    """Write the project, or return False for an earlier demo, which is kept with any edits."""
    project_file, data = folder / PROJECT_FILE, folder / "data"
    if project_file.is_file() and _HEADER.strip().encode() in project_file.read_bytes():
        return False
    for path in (project_file, data, warehouse_of(folder)):
        if path.exists():
            raise ProjectError(f"{path} already exists and is not the demo's. Name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch:  # so that an interruption leaves no half
        draft = Path(scratch) / data.name
        draft.mkdir()
        entries = [write(draft).strip() for write in _PARTS]
        draft.rename(data)
    project_file.write_text("\n".join([_HEADER, "\n\n".join(entries), ""]), encoding="utf-8")
    return True
