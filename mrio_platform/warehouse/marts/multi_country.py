"""Marts of the multi-country model. Their `year` is the one that the model passes through."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, UNIT, amount, share
from mrio_platform.warehouse.marts.estimates import EQUATION

_VARIANT = Column("variant", "text", "Whose model.", values=("yano", "kosaka"))
_SCENARIO = Column("scenario", "text", "The name in the project file, or `baseline`.")
_SIMULATED = Column("simulated_year", "integer", "The year that was solved.")
_INDICATOR = Column("indicator", "text", "What is reported.")
_RUN = ("variant", "scenario", "simulated_year")
_OUTCOME = (
    _INDICATOR,
    UNIT.but(meaning="The unit of this row's amounts. Money has the table's scale, as millions."),
    amount("baseline", "Without the scenario's shocks."),
    amount("value", "In the scenario."),
    share(
        "relative_change",
        "value / baseline - 1; NULL for balances, rates and a baseline of zero or less.",
    ).but(nullable=True),
)


def _ratio(name: str, meaning: str, unit: str) -> Column:
    return Column(name, "number", meaning, unit=unit, nullable=True)


SECTORS = Mart(
    "multi_country_sectors",
    "Each sector under each scenario, beside the baseline, in national currencies.",
    (_VARIANT, _SCENARIO, _SIMULATED, REGION, SECTOR, *_OUTCOME),
    key=(*_RUN, "region", "sector", "indicator"),
)

REGIONS = Mart(
    "multi_country_regions",
    "Each region under each scenario, beside the baseline, in national currencies.",
    (_VARIANT, _SCENARIO, _SIMULATED, REGION, *_OUTCOME),
    key=(*_RUN, "region", "indicator"),
)

SOLVES = Mart(
    "multi_country_solves",
    "What each simulated year took to converge.",
    (
        _VARIANT,
        _SCENARIO,
        _SIMULATED,
        Column("iterations", "integer", "Evaluations of all equations.", "count", minimum=1),
        share("residual", "The largest relative gap in an output, price or wage."),
    ),
    key=_RUN,
)

INDICATORS = Mart(
    "multi_country_indicators",
    "What the cost functions say of each sector in the observed years.",
    (
        _VARIANT,
        Column("observed_year", "integer", "The year described."),
        REGION,
        SECTOR,
        _ratio("marginal_cost", "The cost of one more unit.", "the sector's base-year price"),
        _ratio("scale_economies", "Average over marginal cost.", "ratio"),
        _ratio("technical_progress", "Growth of output from the same inputs.", "share a year"),
        _ratio(
            "productivity_growth",
            "Growth of output less that of cost at given prices; NULL in the first year.",
            "share a year",
        ),
        _ratio("lerner_index", "Price less marginal cost.", "share of the price"),
    ),
    key=("variant", "observed_year", "region", "sector"),
)

TREATMENTS = Mart(
    "equation_treatments",
    "What was done for each equation of the multi-country model, and why.",
    (
        EQUATION,
        Column("form", "text", "The kind of equation."),
        Column(
            "treatment",
            "text",
            "Estimated on its own data; with some coefficients fixed or shrunk; with some taken "
            "from its pool; or with all fixed.",
            values=("estimated", "restricted", "pooled", "fixed"),
        ),
        Column("reason", "text", "Why each term was given up; NULL if none was.", nullable=True),
        Column("observations", "integer", "Usable observations.", "count", minimum=0),
        _ratio(
            "r_squared",
            "The sum of squares, around zero, that the coefficients in use explain.",
            "share, which can be negative",
        ),
    ),
    key=("equation",),
)

BACKTEST = Mart(
    "multi_country_backtest",
    "Errors, as simulated / observed - 1, in years after those that the model was fitted to.",
    (
        Column(
            "model",
            "text",
            "A variant or a simple rival.",
            values=("yano", "kosaka", "fixed_coefficients", "no_change"),
        ),
        _INDICATOR,
        _SIMULATED,
        share("mean_error", "The mean absolute error over sectors or regions."),
        share("weighted_error", "The same, weighted by observed output."),
        share("largest_error", "The largest absolute error."),
        share("bias", "The mean error, with its sign."),
    ),
    key=("model", "indicator", "simulated_year"),
)
