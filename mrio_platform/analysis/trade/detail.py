"""Borin and Mancini's decomposition of each sector's exports to each importer.

Every term is a row of multipliers times some part of E_sr. The multipliers are solved for, twice
for each exporter and stressor. The notation is that of `gross.py`.
"""

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.analysis.trade.decomposition import returning_inputs
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import Axis, tidy


def exports_by_sector(table: Table, *, stressors: Codes = VALUE_ADDED) -> pd.DataFrame:
    """`exports_by_sector_and_importer`, added up over importers."""
    return _decomposed(table, stressors, by_sector=True, by_importer=False)


def exports_by_importer(table: Table, *, stressors: Codes = VALUE_ADDED) -> pd.DataFrame:
    """`exports_by_sector_and_importer`, added up over each exporter's sectors."""
    return _decomposed(table, stressors, by_sector=False, by_importer=True)


def exports_by_sector_and_importer(table: Table, *, stressors: Codes = VALUE_ADDED) -> pd.DataFrame:
    """What each sector's gross exports to each importer embody, with a column for each term.

    This is the source-based approach in the exporter's view (Borin and Mancini 2019):

        dc = v_s B_ss E_sr      dva = v_s L_ss E_sr                  ddc = dc - dva
        fc = foreign E_sr       fva = q A_(not s),s L_ss E_sr        fdc = fc - fva
        ref = v_s L_ss A_sr (B Y)_rs    vax = dva - ref    davax = v_s L_ss (Y_sr + A_sr L_rr Y_rr)
        gexp = dc + fc    gvcb = fc + ddc    gvcf = dva - davax    gvc = gvcb + gvcf

    where q = v (I - A)^-1 in the world without s.
    """
    return _decomposed(table, stressors, by_sector=True, by_importer=True)


def _decomposed(
    table: Table, stressors: Codes, *, by_sector: bool, by_importer: bool
) -> pd.DataFrame:
    rows, _ = gross.chosen_rows(table, stressors)
    if not rows:
        raise InputError("Name at least one stressor.")
    exporters: Axis = {"exporter": table.regions}
    if by_sector:
        exporters = table.sectors.set_names(["exporter", "sector"])
    importers: list[Axis] = [{"importer": table.consumers}] if by_importer else []

    def added_up(cells: Floats) -> Floats:
        cells = cells if by_sector else table.sum_by_region(cells.T).T
        return cells if by_importer else cells.sum(axis=1)

    frames = []
    for name, unit in zip(rows.names, rows.units, strict=True):
        terms = {term: added_up(cells) for term, cells in _terms(table, name).items()}
        frames.append(tidy({"stressor": [name], "unit": [unit]}, exporters, *importers, **terms))
    frame = pd.concat(frames, ignore_index=True)
    if by_importer:
        frame = frame[frame["exporter"] != frame["importer"]].reset_index(drop=True)
    return frame


def _terms(table: Table, stressor: str) -> dict[str, Floats]:
    known = table.remember(_solved)
    if stressor not in known:
        known[stressor] = _multipliers(table, stressor)
    local, domestic, foreign, first_foreign = known[stressor][..., None]
    exports = table.remember(gross.gross_exports)
    dc, dva, fc, fva = (row * exports for row in (domestic, local, foreign, first_foreign))
    ref = local * table.remember(returning_inputs)
    davax = local * (gross.final_exports(table) + table.remember(gross.inputs_for_home_demand))
    return {
        "gexp": dc + fc,
        "dc": dc,
        "dva": dva,
        "vax": dva - ref,
        "davax": davax,
        "ref": ref,
        "ddc": dc - dva,
        "fc": fc,
        "fva": fva,
        "fdc": fc - fva,
        "gvc": dc + fc - davax,
        "gvcb": dc + fc - dva,
        "gvcf": dva - davax,
    }


def _solved(_: Table) -> dict[str, Floats]:
    """Where a table keeps each stressor's multipliers, so that the breakdowns share them."""
    return {}


def _multipliers(table: Table, stressor: str) -> Floats:
    """Four rows, per unit of each sector's exports: `dva`, `dc`, `fc` and `fva`."""
    direct = table.direct_intensities[table.all_stressors.position(stressor)]
    by_origin = gross.content_by_origin(table, stressor).T
    elsewhere = gross.worlds_without(table).multipliers_of(direct)
    imported = np.concatenate(
        [row @ table.flows[:, block] for row, block in zip(elsewhere, table.blocks, strict=True)]
    )
    return np.stack(
        [
            gross.local_multipliers(table, direct),
            gross.at_home(table, by_origin),
            gross.abroad(table, by_origin.copy()).sum(axis=1),
            gross.local_multipliers(table, divide(imported, table.output)),
        ]
    )
