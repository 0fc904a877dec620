"""The totals that harmonisation must keep, and the balances of national accounts as frames."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import MARGINS, TAXES, VAT, SupplyUse
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


def parts_of_totals(table: Table) -> dict[str, Floats]:
    """The cells that add up to output, and to each stressor and primary input."""
    return {**_cells(table.all_stressors), "gross output": table.output}


def parts_of_national_totals(tables: SupplyUse) -> dict[str, Floats]:
    """The cells that add up to value added and to each stressor, whatever the construct."""
    of_final_uses = tables.value_added_parts.by_final_use.ravel()
    return {**_cells(tables.stressors), VALUE_ADDED: np.r_[tables.value_added, of_final_uses]}


def lost_variables(source: Table, regrouped: Table) -> list[str]:
    """A phrase for each variable that covers less of the output than it did."""

    def coverage(table: Table) -> dict[str, float]:
        by_sector = {
            name: values[table.region_of_sector] for name, values in table.countries.items()
        }
        known = {**table.accounts, **by_sector}
        return {name: table.output[~np.isnan(values)].sum() for name, values in known.items()}

    before, after = coverage(source), coverage(regrouped)
    return [
        f"{name} is now missing for another {lost:.1%} of output"
        for name in before
        if (lost := divide(before[name] - after[name], source.output.sum())) > 1e-9
    ]


def product_balances(tables: SupplyUse) -> pd.DataFrame:
    """Each product's supply by source, and its use by kind."""
    layers, count = tables.valuation, len(tables.products)
    return tidy(
        {
            "region": [tables.region] * count,
            "product": tables.products,
            "unit": [tables.unit] * count,
        },
        output=tables.product_output,
        imports=tables.imports,
        margins=layers.get(MARGINS, 0.0),
        taxes=np.add(layers.get(TAXES, 0.0), layers.get(VAT, 0.0)),
        intermediate_use=tables.use.sum(axis=1),
        domestic_final_use=tables.final_demand.sum(axis=1) - tables.exports,
        exports=tables.exports,
        discrepancy=tables.product_gaps,
    )


def payments(source: SocialAccounts, balanced: SocialAccounts) -> pd.DataFrame:
    """Each payment that is not zero, before and after balancing."""
    frame = tidy(
        {"receiver": source.accounts},
        {"payer": source.accounts},
        {"unit": [source.unit]},
        reported=source.payments[..., None],
        value=balanced.payments[..., None],
    )
    return frame[frame["reported"] != 0]


def _cells(rows: Rows) -> dict[str, Floats]:
    return dict(zip(rows.names, np.hstack([rows.by_sector, rows.by_final_use]), strict=True))
