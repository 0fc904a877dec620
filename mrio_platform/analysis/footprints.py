"""Footprints: who causes what is emitted, used or earned in production.

Notation: F stressors by sector, x output, S = F / x, B = (I - A)^-1, Y final demand by consumer.
Two solves serve every function here, B Y and S B, and a table remembers both.
"""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, freeze
from mrio_platform.tables.amounts import BySector, amounts_by_sector
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy


def footprints(table: Table) -> pd.DataFrame:
    """Each region's production- and consumption-based total of every stressor and of value added.

    Consumption is S B y for the region's final demand y (Peters and Hertwich 2004). Both totals
    include `direct`, which final users emit themselves, and `unallocated`, which sectors without
    output emit. Consumption = production + imports - exports.
    """
    totals = {name: values.T for name, values in regional_totals(table).items()}
    return tidy({"region": table.consumers}, stressor_axis(table.all_stressors), **totals)


def footprints_per_head(table: Table) -> pd.DataFrame:
    """Production and consumption per person, for the regions whose population is given."""
    population = table.countries.get("population", np.full(len(table.regions), np.nan))
    known = np.flatnonzero(population > 0)
    people, totals = population[known, None], regional_totals(table)
    return tidy(
        {"region": [table.regions[region] for region in known]},
        stressor_axis(table.all_stressors, per="person"),
        population=people,
        production=totals["production"].T[known] / people,
        consumption=totals["consumption"].T[known] / people,
    )


def embodied_flows(table: Table) -> pd.DataFrame:
    """What each region's sectors emit for each region's final demand, its own included."""
    return tidy(
        stressor_axis(table.all_stressors),
        {"producer_region": table.regions},
        {"consumer_region": table.consumers},
        value=table.remember(_between_regions),
    )


def footprints_by_product(table: Table) -> pd.DataFrame:
    """A region's embodied footprint by the product that it consumes, wherever that was made."""
    return _by_sector_code(table, table.remember(total_intensities), table.demand_by_consumer)


def footprints_by_emitter(table: Table) -> pd.DataFrame:
    """A region's embodied footprint by the sector that emits it, wherever that sector is."""
    return _by_sector_code(table, table.direct_intensities, table.remember(output_by_consumer))


def footprints_by_final_use(table: Table) -> pd.DataFrame:
    """A region's footprint by final use: embodied in its purchases, and emitted directly."""
    buyers = [table.consumers[consumer] for consumer in table.consumer_of_final_use]
    labels = pd.MultiIndex.from_arrays([buyers, table.final_uses.get_level_values(1)])

    def merged(values: Floats) -> pd.DataFrame:
        # Several regions' exports have one consumer, `outside`.
        return pd.DataFrame(values.T, labels).groupby(level=[0, 1], sort=False).sum()

    embodied = merged(table.remember(total_intensities) @ table.final_demand)
    return tidy(
        pd.MultiIndex.from_tuples(list(embodied.index), names=["region", "final_use"]),
        stressor_axis(table.all_stressors),
        embodied=embodied.to_numpy(),
        direct=merged(table.all_stressors.by_final_use).to_numpy(),
    )


def intensities(table: Table) -> pd.DataFrame:
    """Each stressor per unit of output, S, and per unit of final demand, S B."""
    return tidy(
        table.sectors,
        stressor_axis(table.all_stressors, per=table.unit),
        direct=table.direct_intensities.T,
        total=table.remember(total_intensities).T,
    )


def footprint_of(table: Table, demand: BySector) -> pd.DataFrame:
    """The footprint S B y of any purchases y, given by (region, sector) in the table's unit."""
    value = table.remember(total_intensities) @ amounts_by_sector(table, demand, "demand")
    return tidy(stressor_axis(table.all_stressors), value=value)


def output_by_consumer(table: Table) -> Floats:
    """B Y: each sector's output for each consumer's final demand."""
    return freeze(table.leontief.output_for(table.demand_by_consumer))


def total_intensities(table: Table) -> Floats:
    """S B: each stressor per unit of final demand for each sector's product.

    The primary inputs' totals add up to 1 in every sector, so value added needs no solve.
    """
    row = table.all_stressors.position(VALUE_ADDED)
    others = table.leontief.multipliers_of(np.delete(table.direct_intensities, row, axis=0))
    return freeze(np.insert(others, row, 1 - others[row:].sum(axis=0), axis=0))


def regional_totals(table: Table) -> dict[str, Floats]:
    """The number columns of `footprints`, each by stressor and consumer."""
    rows, flows = table.all_stressors, table.remember(_between_regions)
    traded = flows * (1 - np.eye(*flows.shape[1:]))
    direct = table.sum_by_consumer(rows.by_final_use)
    idle = unallocated(table, rows.by_sector)
    return {
        # From the source's own figures, so that the solver can be checked against them.
        "production": for_consumers(table, table.sum_by_region(rows.by_sector)) + direct,
        "consumption": flows.sum(axis=1) + direct + idle,
        "imports": traded.sum(axis=1),
        "exports": for_consumers(table, traded.sum(axis=2)),
        "direct": direct,
        "unallocated": idle,
    }


def for_consumers(table: Table, by_region: Floats) -> Floats:
    """The last axis, from regions to consumers: zero for those who only buy."""
    only_buying = np.zeros((*by_region.shape[:-1], len(table.consumers) - len(table.regions)))
    return np.concatenate([by_region, only_buying], axis=-1)


def unallocated(table: Table, by_sector: Floats) -> Floats:
    """By consumer: what its sectors without output emit."""
    return for_consumers(table, table.sum_by_region(by_sector * (table.output == 0)))


def _between_regions(table: Table) -> Floats:
    """Embodied flows by stressor, producer and consumer."""
    direct, output = table.direct_intensities, table.remember(output_by_consumer)
    return freeze(np.stack([direct[:, rows] @ output[rows] for rows in table.blocks], axis=1))


def _by_sector_code(table: Table, per_unit: Floats, amounts: Floats) -> pd.DataFrame:
    """Intensities times each consumer's amounts, added over the regions that share a code."""
    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    values = np.empty((len(table.consumers), len(codes), len(per_unit)))
    for code in range(len(codes)):
        sectors = np.flatnonzero(code_of_sector == code)
        values[:, code] = amounts[sectors].T @ per_unit[:, sectors].T
    axes = {"region": table.consumers}, {"sector": codes}, stressor_axis(table.all_stressors)
    return tidy(*axes, value=values)
