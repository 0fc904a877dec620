"""Marts of estimated equations."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION

EQUATION = Column("equation", "text", "The equation's name.")
ESTIMATOR = Column(
    "estimator",
    "text",
    "How the coefficient was found. `sur` is seemingly unrelated regression, `pooled_` marks an "
    "estimate that several equations share, and `fixed` a default.",
    values=("ols", "2sls", "3sls", "gmm", "sur", "pooled_ols", "pooled_sur", "fixed"),
)

ESTIMATES = Mart(
    "estimates",
    "The coefficients of every estimated equation.",
    (
        EQUATION,
        Column("term", "text", "What the coefficient multiplies."),
        ESTIMATOR,
        Column("estimate", "number", "The coefficient.", unit="as the equation implies"),
        Column(
            "se",
            "number",
            "Its standard error; NULL if the coefficient was fixed or adjusted.",
            unit="that of `estimate`",
            nullable=True,
            minimum=0,
        ),
    ),
    key=("equation", "term", "estimator"),
)

ESTIMATE_DIAGNOSTICS = Mart(
    "estimate_diagnostics",
    "Each equation's sample, fit and tests. Tests of instruments stand under `2sls` and `gmm`.",
    (
        EQUATION,
        ESTIMATOR,
        Column("statistic", "text", "What is counted or tested."),
        Column(
            "value",
            "number",
            "The statistic; NULL where there are too few clusters for it.",
            unit="see `statistic`",
            nullable=True,
        ),
        Column(
            "p_value",
            "number",
            "The chance of so large a statistic under the hypothesis; NULL if it is no test.",
            unit="probability",
            nullable=True,
            minimum=0,
            maximum=1,
        ),
    ),
    key=("equation", "estimator", "statistic"),
)

MATCHING_EFFICIENCY = Mart(
    "matching_efficiency",
    "How many hires given seekers and vacancies make: the exponential of the estimated effects.",
    (
        Column("seeker_group", "text", "The group of job seekers; `all` if the file has none."),
        ESTIMATOR,
        REGION,
        Column("period", "text", "The file's period columns, joined by a hyphen."),
        Column(
            "efficiency",
            "number",
            "The matching function's factor. Compare it only within a group and estimator.",
            unit="factor",
            minimum=0,
        ),
    ),
    key=("seeker_group", "estimator", "region", "period"),
)

DEMAND_ELASTICITIES = Mart(
    "demand_elasticities",
    "How the quantity of each good responds, at the sample's mean shares and prices.",
    (
        Column("good", "text", "The good whose quantity responds."),
        Column(
            "kind",
            "text",
            "To total spending, to a price at given spending, or to a price at given utility.",
            values=("spending", "marshallian", "hicksian"),
        ),
        Column("with_respect_to", "text", "The good whose price changes, or `spending`."),
        Column("elasticity", "number", "The response.", unit="per cent for each per cent"),
    ),
    key=("good", "kind", "with_respect_to"),
)
