"""Views for the commonest questions: a mart with its names joined, and the obvious sums done."""

from collections.abc import Sequence
from dataclasses import dataclass

from mrio_platform.warehouse.declaration import Column, Mart, Relation
from mrio_platform.warehouse.dimensions import ISO3, dimension_of
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.marts.columns import amount, share


@dataclass(frozen=True)
class View(Relation):
    sql: str


def _view(
    name: str,
    meaning: str,
    mart: Mart,
    *,
    less: Sequence[str] = (),
    adding: Sequence[tuple[Column, str]] = (),
    clauses: str = "",
) -> View:
    """A mart's columns, each code followed by its name, and then those `adding`, with their SQL.

    In that SQL the mart is `mart`, and the dimension of a column `region` is `of_region`.
    """
    selected, joins = [], []
    for column in (column for column in mart.columns if column.name not in less):
        selected.append((column, f'mart."{column.name}"'))
        if dimension := dimension_of(column):
            alias = f"of_{column.name}"
            named = Column(f"{column.name}_name", "text", f"The name of `{column.name}`.")
            selected.append((named, f"{alias}.name"))
            joins.append(
                f"LEFT JOIN {dimension.name} AS {alias} ON {alias}.dataset = mart.dataset "
                f'AND {alias}.{dimension.key[0]} = mart."{column.name}"'
            )
    selected += adding
    fields = ", ".join(f'{sql} AS "{column.name}"' for column, sql in selected)
    return View(
        name,
        meaning,
        tuple(column for column, _ in selected),
        tuple(part for part in mart.key if part not in less),
        f"SELECT mart.dataset, mart.year, {fields} FROM {mart.name} AS mart "
        f"{' '.join(joins)} {clauses}",
    )


def _rank(value: str, among: str, meaning: str) -> tuple[Column, str]:
    window = f"{_partition(among)} ORDER BY mart.{value} DESC"
    return Column("rank", "integer", meaning), f"(rank() OVER ({window}))::INTEGER"


def _share(among: str, meaning: str) -> tuple[Column, str]:
    total = f"sum(mart.value) OVER ({_partition(among)})"
    column = share("share", f"{meaning} NULL if that is zero.").but(nullable=True)
    return column, f"mart.value / nullif({total}, 0)"


def _partition(among: str) -> str:
    return "PARTITION BY " + ", ".join(f"mart.{name}" for name in f"dataset year {among}".split())


def _per_head(account: str) -> tuple[Column, str]:
    meaning = f"`{account}` for each person; NULL without a population."
    column = Column(f"{account}_per_head", "number", meaning, "`unit` per person", nullable=True)
    return column, f"mart.{account} / nullif(heads.population, 0)"


_MARTS = all_marts()

VIEWS = (
    _view(
        "region_footprints",
        "Who produces and who consumes, in all and per person.",
        _MARTS["footprints"],
        adding=[
            (amount("net_imports", "`imports` less `exports`."), "mart.imports - mart.exports"),
            _per_head("production"),
            _per_head("consumption"),
            (ISO3, "of_region.iso3"),
        ],
        clauses="LEFT JOIN footprints_per_head AS heads ON heads.dataset = mart.dataset "
        "AND heads.year IS NOT DISTINCT FROM mart.year AND heads.region = mart.region "
        "AND heads.stressor = mart.stressor",
    ),
    _view(
        "top_products",
        "Which products make up a region's footprint.",
        _MARTS["footprints_by_product"],
        adding=[
            _share("region stressor", "The product's part of the sum over the region's products."),
            _rank("value", "region stressor", "1 for the region's largest product."),
        ],
    ),
    _view(
        "top_origins",
        "Where a region's footprint arises, at home and abroad.",
        _MARTS["embodied_flows"],
        adding=[
            _share("consumer_region stressor", "The producer's part of the sum over producers."),
            _rank("value", "consumer_region stressor", "1 for the consumer's largest origin."),
        ],
    ),
    _view(
        "top_multipliers",
        "Which of a region's sectors call for most.",
        _MARTS["multipliers"],
        adding=[_rank("simple", "region measure", "1 for the region's largest `simple`.")],
    ),
    _view(
        "national_inequality",
        "Levels and inequality of welfare in the whole population.",
        _MARTS["inequality"],
        less=("breakdown", "subgroup"),
        clauses="WHERE mart.breakdown = 'all'",
    ),
    _view(
        "national_poverty",
        "Poverty in the whole population.",
        _MARTS["poverty"],
        less=("breakdown", "subgroup"),
        clauses="WHERE mart.breakdown = 'all'",
    ),
    _view(
        "failed_checks",
        "The errors and warnings among `quality_checks`.",
        _MARTS["quality_checks"],
        less=("passed",),
        clauses="WHERE NOT mart.passed",
    ),
)
