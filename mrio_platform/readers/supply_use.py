"""From placed blocks of supply and of use, each with a row for each product, to a SupplyUse."""

from dataclasses import replace

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import named_stressors
from mrio_platform.readers.block import Block, of_kind, require_total
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role
from mrio_platform.readers.titles import settled_unit
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import SupplyUse


class HoldsSupplyAndUse(InputError):
    """A symmetric table was asked of files that hold supply and use tables."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name

    def __str__(self) -> str:
        return (
            f"{self.name} holds a supply or a use table. Both are needed: name the other under "
            "companions. In Python, read them with read_supply_use."
        )


def assemble_supply_use(
    supply: Block,
    use: Block,
    options: ReadOptions,
    *,
    imported: Block | None = None,
    region: str,
    unit: str | None = None,
    year: int | None = None,
) -> SupplyUse:
    """Imports are a positive column of `supply`, or a negative one of `use`."""
    both = " and ".join(dict.fromkeys([supply.name, use.name]))
    unit = settled_unit(use.name, unit, options)
    products = of_kind([*use.rows, *supply.rows], Kind.SECTOR)
    industries = of_kind([*use.columns, *supply.columns], Kind.SECTOR)
    uses = of_kind(use.columns, Kind.FINAL)
    for block in (supply, use, imported):
        if block is not None:
            _as_totals(block, roles.SUBTOTAL if block is supply else roles.TOTAL).reconcile(
                options.tolerance
            )
    if imported is not None:
        _require_among(imported, [*products, *industries, *uses], use.name)
    inputs, stressors = of_kind(use.rows, Kind.PRIMARY), of_kind(use.rows, Kind.STRESSOR)
    variables = [role for role in inputs if role.name in roles.VALUE_ADDED_PARTS]
    variables += of_kind(use.rows, Kind.ACCOUNT)
    layers = of_kind(supply.columns, Kind.VALUATION)
    bought, taken_off = (block.cells(products, [roles.IMPORTS])[:, 0] for block in (supply, use))
    try:
        tables = SupplyUse(
            products=_names(products),
            industries=_names(industries),
            final_uses=_names(uses),
            make=supply.cells(products, industries).T,
            use=use.cells(products, industries),
            final_demand=use.cells(products, uses),
            imports=bought - taken_off,
            primary_inputs=Rows(
                _names(inputs),
                (unit,) * len(inputs),
                use.cells(inputs, industries),
                use.cells(inputs, uses),
            ),
            stressors=named_stressors(
                stressors, use.cells(stressors, industries), use.cells(stressors, uses)
            ),
            valuation=dict(zip(_names(layers), supply.cells(products, layers).T, strict=True)),
            imported_use=None if imported is None else imported.cells(products, industries),
            imported_final_demand=None if imported is None else imported.cells(products, uses),
            stated_product_output=_stated(supply.transposed, products),
            stated_industry_output=_stated(supply, industries),
            accounts=dict(zip(_names(variables), use.cells(variables, industries), strict=True)),
            region=options.region or region,
            unit=unit,
            year=options.settled_year(both, year),
        )
    except InputError as error:
        raise InputError(f"{both}: {error}") from None
    require_supply_meets_use(both, tables, options.tolerance)
    return tables


def require_supply_meets_use(name: str, tables: SupplyUse, tolerance: float | None) -> None:
    """Tables without final uses state too little to be checked."""
    if not tables.final_uses:
        return
    supplied = tables.product_output + tables.imports + sum(tables.valuation.values())
    parts = len(tables.industries) + len(tables.final_uses)
    for what, names, totals, gaps in (
        ("supply of the product", tables.products, supplied, tables.product_gaps),
        ("output of", tables.industries, tables.industry_output, tables.industry_gaps),
    ):
        require_total(name, what, names, totals - gaps, totals, tolerance, parts)


def _require_among(imported: Block, known: list[Role], use: str) -> None:
    """Imports under any other code would be dropped, and no balance would show it."""
    for block in (imported, imported.transposed):
        for role, values in zip(block.rows, block.values, strict=True):
            if role.kind in (Kind.SECTOR, Kind.FINAL) and role not in known and values.any():
                raise InputError(
                    f'{imported.name}: "{role.name}" has imports, but is not in {use}.'
                )


def _as_totals(block: Block, total: Role) -> Block:
    rows, columns = (
        [total if role == roles.OUTPUT else role for role in side]
        for side in (block.rows, block.columns)
    )
    return replace(block, rows=rows, columns=columns)


def _stated(block: Block, columns: list[Role]) -> Floats | None:
    """The row of outputs. Where it is empty, the cells speak for themselves."""
    if roles.OUTPUT not in block.rows:
        return None
    stated = block.cells([roles.OUTPUT], columns)[0]
    sums = block.cells(of_kind(block.rows, Kind.SECTOR), columns).sum(axis=0)
    stated[stated == 0] = sums[stated == 0]
    return np.asarray(stated)


def _names(lines: list[Role]) -> tuple[str, ...]:
    return tuple(role.name for role in lines)
