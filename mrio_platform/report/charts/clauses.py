"""Pieces of SQL that many charts share."""

IN_YEAR = "dataset = $dataset AND year = $year"
IN_REGION = f"{IN_YEAR} AND region = $region"
REGIONS = "JOIN regions USING (dataset, region)"
SECTORS = "JOIN sectors USING (dataset, sector)"
PRODUCTS = "JOIN (SELECT dataset, sector AS product, name FROM sectors) USING (dataset, product)"
SECTOR_AND_REGION = "regions.name || ': ' || sectors.name AS sector"
# Households that did not state their welfare are in no decile.
PLACED = "(breakdown, subgroup) <> ('decile', '(missing)')"
# Numbered groups by their number.
BY_SUBGROUP = "try_cast(subgroup AS INTEGER), subgroup"
