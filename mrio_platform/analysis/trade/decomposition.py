"""Each region's gross exports, split by where their content arises and where it ends up.

Every term is a row of intensities times a vector of output. The outputs are solved for, so a
thousand stressors need no more solves than one. The notation is that of `gross.py`.
"""

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import output_by_consumer
from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, divide, freeze
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

KWW, BORIN_MANCINI = "kww", "borin_mancini"
TERMS = {
    KWW: (
        "dva_fin", "dva_int", "dva_intrex", "rdv_fin", "rdv_int", "ddc", "fva_fin", "fva_int", "fdc"
    ),
    BORIN_MANCINI: ("vax", "ref", "ddc", "fva", "fdc"),
}  # fmt: skip


def export_decomposition(table: Table, *, stressors: Codes = None) -> pd.DataFrame:
    """Koopman, Wang and Wei's (2014) nine terms and Borin and Mancini's (2019) five, by exporter.

    Each method's terms add up to what gross exports embody, and over all primary inputs to gross
    exports themselves. With v a stressor's intensities, and foreign = v_t B_ts over t other than s:

        dva_fin = v_s B_ss Y_sr     rdv_fin = v_s B_sr Y_rs            fva_fin = foreign Y_sr
        dva_int = v_s B_sr Y_rr     rdv_int = v_s B_sr A_rs L_ss Y_ss  fva_int = foreign A_sr L Y_rr
        dva_intrex = v_s B_sr Y_rt  ddc = v_s B_sr A_rs L_ss E_s       fdc = foreign A_sr L_rr E_r

    Borin and Mancini's `vax` is the first column, and `ref` the two `rdv` terms. Their `fva` counts
    foreign content the first time that it leaves s, and `fdc` is the rest of it.
    """
    rows, intensities = gross.chosen_rows(table, stressors)
    domestic, foreign = table.remember(_outputs)
    terms = {name: table.sum_by_region(intensities * output) for name, output in domestic.items()}
    terms |= {name: intensities @ output for name, output in foreign.items()}
    recounted = terms["fva_fin"] + terms["fva_int"] + terms["fdc"] - terms["fva"]
    by_method = {KWW: terms, BORIN_MANCINI: terms | {"fdc": recounted}}
    frames = [
        tidy(
            {"method": [method]},
            stressor_axis(rows),
            {"exporter": table.regions},
            {"term": names},
            value=np.stack([by_method[method][name] for name in names], axis=-1),
        )
        for method, names in TERMS.items()
    ]
    columns = ["method", "stressor", "exporter", "term", "unit", "value"]
    return pd.concat(frames, ignore_index=True)[columns]


def returning_inputs(table: Table) -> Floats:
    """A_sr (B Y)_rs: exported inputs that end in the exporter's own final demand."""
    activity = divide(table.remember(output_by_consumer), table.output[:, None]).T.copy()
    sales = np.zeros((len(table), len(table.consumers)))
    for region, block in enumerate(table.blocks):
        sales[block, : len(table.regions)] = table.sum_by_region(
            table.flows[block] * activity[region]
        )
    return freeze(gross.abroad(table, sales))


def _outputs(table: Table) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The output behind each term: in the exporter's own sectors, and by exporter in the others."""
    solve, regions = table.leontief.output_for, slice(len(table.regions))
    exports = table.remember(gross.gross_exports).sum(axis=1)
    final = gross.final_exports(table).sum(axis=1)
    imported_for_home = table.remember(gross.inputs_for_home_demand)
    absorbed = imported_for_home.sum(axis=1)
    parts = {"fva_fin": final, "fva_int": absorbed, "fdc": exports - final - absorbed}
    # In one call, so that the solver sees the whole job when it chooses its method.
    demands = [gross.in_own_column(table, part) for part in parts.values()]
    *outputs, for_home = np.hsplit(solve(np.hstack([*demands, imported_for_home[:, regions]])), 4)
    behind = dict(zip(parts, outputs, strict=True))
    own = {name: gross.at_home(table, output) for name, output in behind.items()}
    first_time = gross.local_output(table, exports)

    vax = gross.abroad(table, table.remember(output_by_consumer).copy()).sum(axis=1)
    ref = gross.local_output(table, table.remember(returning_inputs).sum(axis=1))
    rdv_int = gross.at_home(table, for_home)
    # Whatever s sells toward goods that stay where they were finished, those of s included.
    toward_home_goods = gross.inputs_sold(table, solve(gross.home_demand(table))).sum(axis=1)
    dva_int = gross.local_output(table, toward_home_goods) - rdv_int
    domestic = {
        "dva_fin": own["fva_fin"],
        "dva_int": dva_int,
        "dva_intrex": vax - own["fva_fin"] - dva_int,
        "rdv_fin": ref - rdv_int,
        "rdv_int": rdv_int,
        "ddc": sum(own.values(), -first_time),
        "vax": vax,
        "ref": ref,
    }
    foreign = {name: gross.abroad(table, output) for name, output in behind.items()}
    imported = gross.inputs_sold(table, first_time)[:, regions]
    return domestic, foreign | {"fva": gross.worlds_without(table).output_for(imported)}
