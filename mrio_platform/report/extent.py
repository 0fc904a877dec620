"""Which stressors and years the page holds: a table can have a thousand stressors, 190 regions and
30 years, and each view takes room. Regions are never left out, nor years from a chart over time.
"""

from collections.abc import Sequence

from mrio_platform.errors import ProjectError, did_you_mean, listing
from mrio_platform.report.views import Marts, stressor_rank

MOST_STRESSORS = 20
FEWEST_STRESSORS = 3  # below this, years give way instead
# Of a dataset, a region, a year and a stressor; the charts without a stressor count as one more.
# Each takes up to 1.5 kB, beside 5 MB of scripts and outlines.
MOST_COMBINATIONS = 6_000

_TABLES = """
    SELECT dataset, count(DISTINCT region) AS regions,
        list(DISTINCT year ORDER BY year DESC) AS years
    FROM (
        SELECT dataset, year, region FROM footprints
        UNION SELECT dataset, year, region FROM sector_totals
    )
    GROUP BY dataset ORDER BY dataset
"""


def narrow(marts: Marts, stressors: Sequence[str], years: Sequence[int]) -> list[str]:
    """Keep what is asked for, or else as much as fits. Returns a note for each cut."""
    tables = marts.records(_TABLES)
    all_stressors: dict[str, list[str]] = {}
    for row in marts.records("SELECT dataset, stressor FROM stressors ORDER BY ALL"):
        all_stressors.setdefault(row["dataset"], []).append(row["stressor"])
    all_years = {table["dataset"]: table["years"] for table in tables}
    _require_known("stressor", stressors, {one for its in all_stressors.values() for one in its})
    known_years = {one for its in all_years.values() for one in its} - {None}
    if known_years.isdisjoint(years):  # a range may have gaps
        _require_known("year", years, known_years)

    def kept_stressors(dataset: str, most: int) -> list[str]:
        its = all_stressors.get(dataset, [])
        return [name for name in its if name in stressors] or sorted(its, key=stressor_rank)[:most]

    def kept_years(dataset: str, most: int) -> list[int]:
        return [year for year in all_years[dataset] if year in years] or all_years[dataset][:most]

    def combinations(most_stressors: int, most_years: int) -> int:
        return sum(
            table["regions"]
            * len(kept_years(table["dataset"], most_years))
            * (1 + len(kept_stressors(table["dataset"], most_stressors)))
            for table in tables
        )

    longest = max(map(len, all_years.values()), default=1)
    extents = [(most, longest) for most in range(MOST_STRESSORS, FEWEST_STRESSORS, -1)]
    extents += [(FEWEST_STRESSORS, most) for most in range(longest, 0, -1)]
    fitting = (extent for extent in extents if combinations(*extent) <= MOST_COMBINATIONS)
    most_stressors, most_years = next(fitting, extents[-1])

    notes = []
    for dataset, names in all_stressors.items():
        if lost := set(names) - set(kept_stressors(dataset, most_stressors)):
            marts.leave_out(dataset, "stressor", lost)
            notes.append(
                f"{dataset}: this page holds {len(names) - len(lost)} of its {len(names):,}"
                " stressors. Choose others with `mrio report --stressor NAME`."
            )
    for dataset, its_years in all_years.items():
        if lost_years := set(its_years) - set(kept_years(dataset, most_years)):
            marts.leave_out(dataset, "year", lost_years)
            notes.append(
                f"{dataset}: the selector holds {len(its_years) - len(lost_years)} of its"
                f" {len(its_years)} years. Choose others with `mrio report --year Y`."
            )
    return notes


def _require_known(choice: str, wanted: Sequence[object], known: set[object]) -> None:
    names = sorted(map(str, known))
    for value in wanted:
        if value not in known:
            near = did_you_mean(value, names) if isinstance(value, str) else ""
            hint = near or f" They have {listing(names, 20) or 'none'}."
            raise ProjectError(f'--{choice}: the marts\' tables have no {choice} "{value}".{hint}')
