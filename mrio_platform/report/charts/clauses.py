"""Pieces of SQL that many charts share."""

IN_YEAR = "dataset = $dataset AND year = $year"
IN_REGION = f"{IN_YEAR} AND region = $region"
REGIONS = "JOIN regions USING (dataset, region)"
SECTORS = "JOIN sectors USING (dataset, sector)"
SECTOR_AND_REGION = "sectors.name || ', ' || regions.name AS sector"
# Numbered groups by their number, after the whole population.
BY_SUBGROUP = "subgroup <> 'all', try_cast(subgroup AS INTEGER), subgroup"
