"""The standard analysis `footprints`."""

from mrio_platform.analysis import footprints as analysis
from mrio_platform.checks.footprints import (
    products_add_up_to_consumption,
    world_production_equals_consumption,
)
from mrio_platform.checks.jumps import jumps_in, small_primary_inputs
from mrio_platform.checks.tables import residual_is_small
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.warehouse.marts import footprints as marts


def plan(plan: Plan, table: TableDataset) -> None:
    for year in table.years:
        plan.add(Task(FOOTPRINTS, table.name, year, table.solvable(year)))
        files = table.satellites("stressors", year)
        for file in files:
            if file.names == frozenset():
                remedy = f"add rows for the year to {file.path}"
                plan.leave_out(table.name, year, "footprints of stressors", remedy)
        # Whether the publisher's own files hold any shows only once they are read.
        found = plan.table_facts(table.name, year).get("stressors", len(files))
        if not found and all(file.role == "path" for file in files):
            plan.leave_out(table.name, year, "footprints of stressors", "add a file to stressors")
        if not table.may_have("countries", "population", year):
            plan.leave_out(table.name, year, "footprints per head", "add population to countries")


def _run(work: Work) -> None:
    table = work.table()
    by_product, totals = analysis.footprints_by_product(table), analysis.footprints(table)
    work.check(
        residual_is_small(table.leontief.solves),
        world_production_equals_consumption(table, totals),
        products_add_up_to_consumption(table, totals, by_product),
    )
    work.write(marts.FOOTPRINTS, totals)
    work.write(marts.FOOTPRINTS_PER_HEAD, analysis.footprints_per_head(table))
    work.write(marts.EMBODIED_FLOWS, analysis.embodied_flows(table))
    work.write(marts.FOOTPRINTS_BY_PRODUCT, by_product)
    work.write(marts.FOOTPRINTS_BY_EMITTER, analysis.footprints_by_emitter(table))
    work.write(marts.FOOTPRINTS_BY_FINAL_USE, analysis.footprints_by_final_use(table))
    work.write(marts.INTENSITIES, analysis.intensities(table))
    work.facts["solver"] = table.leontief.solves[-1].method if table.leontief.solves else "none"


FOOTPRINTS = Step(
    "footprints",
    "analyses",
    "Production- and consumption-based accounts of every stressor and of value added: by region, "
    "product, emitting sector and final use, with the flows between regions and the intensities.",
    _run,
    marts=[
        marts.FOOTPRINTS,
        marts.FOOTPRINTS_PER_HEAD,
        marts.EMBODIED_FLOWS,
        marts.FOOTPRINTS_BY_PRODUCT,
        marts.FOOTPRINTS_BY_EMITTER,
        marts.FOOTPRINTS_BY_FINAL_USE,
        marts.INTENSITIES,
    ],
    checks=[residual_is_small, world_production_equals_consumption, products_add_up_to_consumption],
    comparisons=[
        jumps_in(marts.FOOTPRINTS, column, ["region", "stressor"], 2, small_primary_inputs)
        for column in ("production", "consumption")
    ],
    spreads=True,
)
