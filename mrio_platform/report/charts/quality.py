"""Tables of what was checked, what was found, and what was filled in or left out."""

from mrio_platform.report.declaration import Chart
from mrio_platform.report.diagrams import Listing

QUALITY = (
    Chart(
        "check_findings",
        "What the checks found",
        "An error keeps a year from being published. A warning does not.",
        """
        SELECT severity, dataset, string_agg(year, ', ' ORDER BY year) AS years, check_name, detail
        FROM quality_checks
        WHERE NOT passed
        GROUP BY severity, dataset, check_name, detail
        ORDER BY severity, dataset, check_name, years, detail LIMIT 500
        """,
        Listing(),
        "",
    ),
    Chart(
        "checks",
        "Checks by dataset",
        "The number of checks, over all years.",
        """
        SELECT dataset, count(*) FILTER (passed) AS passed,
            count(*) FILTER (NOT passed AND severity = 'warning') AS warnings,
            count(*) FILTER (NOT passed AND severity = 'error') AS errors
        FROM quality_checks
        GROUP BY dataset
        ORDER BY errors DESC, warnings DESC, dataset
        """,
        Listing(),
        "",
    ),
    Chart(
        "imputed_prices",
        "Prices that were filled in",
        "Sectors whose deflator or exchange rate was not given. The drivers rest on these prices.",
        """
        SELECT dataset, year, count(*) AS sectors, count(*) FILTER (imputed) AS filled_in
        FROM sector_prices
        GROUP BY dataset, year
        HAVING filled_in > 0
        ORDER BY dataset, year
        """,
        Listing(),
        "",
    ),
    Chart(
        "survey_samples",
        "Households behind the surveys",
        "Sampled households that were used, and those that were left out.",
        """
        SELECT dataset, year, welfare, in_file, without_weight, without_amount, used
        FROM survey_samples
        ORDER BY dataset, year, welfare
        """,
        Listing(),
        "",
    ),
)
