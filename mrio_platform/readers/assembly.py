"""From a placed block to a closed table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrio_platform.arrays import Floats, divide, freeze
from mrio_platform.errors import InputError
from mrio_platform.readers import roles
from mrio_platform.readers.block import Block, name_of, of_kind
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import VALUE_ADDED_PARTS, Kind, Role
from mrio_platform.readers.titles import settled_unit
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.frames import UNKNOWN_STRESSOR_UNIT
from mrio_platform.tables.labels import (
    DISCREPANCY,
    EXPORTS,
    VALUE_ADDED,
    final_use_labels,
    sector_labels,
)
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

_OUTSIDE_IMPORTS = "outside_imports"


def assemble(
    block: Block,
    options: ReadOptions,
    unit: str | None = None,
    year: int | None = None,
    heading: Sequence[str] = (),
) -> Table:
    """The table in a block. `unit`, `year` and `heading` are what the file says about itself.

    A final use without a region belongs to the region of each row. Imports by product are a column
    with negative numbers, or a row with positive ones.
    """
    year = options.settled_year(block.name, year)
    unit = settled_unit(block.name, unit, options, *heading)
    sectors = _sectors(block)
    has_output_row = roles.OUTPUT in block.rows
    if has_output_row:
        columns = [roles.TOTAL if role == roles.OUTPUT else role for role in block.columns]
        block = replace(block, columns=columns)
    block.reconcile(options.tolerance)
    output = None
    if has_output_row or roles.OUTPUT in block.columns:
        output = (block if has_output_row else block.transposed).cells([roles.OUTPUT], sectors)[0]

    inputs = of_kind(block.rows, Kind.PRIMARY)
    stressors = of_kind(block.rows, Kind.STRESSOR)
    uses, beside = _final_demand(block, sectors, [*inputs, *stressors])
    size, flows = len(sectors), block.cells(sectors, sectors)
    demand, paid, emitted = np.split(beside, [size, size + len(inputs)])
    names = [VALUE_ADDED if role.name in VALUE_ADDED_PARTS else role.name for role in inputs]
    below = np.hstack([block.cells(inputs, sectors), paid])
    imports = block.cells([roles.IMPORTS], sectors)[0] - block.cells(sectors, [roles.IMPORTS])[:, 0]
    if options.keep_imports and not imports.any() and _OUTSIDE_IMPORTS in names:
        raise InputError(
            f'{block.name}: imports = "competitive" needs flows that include imports, with imports '
            "by product. These flows are domestic."
        )
    if imports.any() and options.keep_imports:
        uses, demand = _with_uses(uses, demand, sectors, "imports", -imports)
        below, emitted = _padded(below, size + len(uses)), _padded(emitted, len(uses))
    elif imports.any():
        uses, demand, imported = _remove_imports(flows, demand, imports, sectors, uses)
        below, emitted = _padded(below, size + len(uses)), _padded(emitted, len(uses))
        names, below = [*names, _OUTSIDE_IMPORTS], np.vstack([below, imported])
        options.findings.append(
            "The flows include imports. They are taken out in proportion to each product's use at "
            'home; imports = "competitive" leaves them in.'
        )
    distinct = tuple(dict.fromkeys(names))
    below = np.equal.outer(distinct, names).astype(float) @ below if names else below
    try:
        table = close_table(
            sector_labels((role.region, role.name) for role in sectors),
            final_use_labels((role.region, role.name) for role in uses),
            freeze(flows),
            demand,
            output=output,
            primary_inputs=Rows(
                distinct, (unit,) * len(distinct), below[:, :size], below[:, size:]
            ),
            stressors=named_stressors(stressors, block.cells(stressors, sectors), emitted),
            unit=unit,
            year=year,
        )
    except InputError as error:
        raise InputError(f"{block.name}: {error}") from None
    variables = [role for role in inputs if role.name in VALUE_ADDED_PARTS]
    variables += of_kind(block.rows, Kind.ACCOUNT)
    ordered = [roles.sector(code, region) for region, code in table.sectors]
    accounts = zip(variables, block.cells(variables, ordered), strict=True)
    return replace(table, accounts={role.name: values for role, values in accounts})


def year_in(text: str) -> int | None:
    """The year in a name or a title, if it has just one."""
    years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text))
    return int(years.pop()) if len(years) == 1 else None


def split_unit(label: str) -> tuple[str, str]:
    """A stressor's name and its unit, from a label such as "CO2 (kt)"."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]", label)
    return (found[1], found[2]) if found else (label, UNKNOWN_STRESSOR_UNIT)


def named_stressors(stressors: list[Role], by_sector: Floats, by_final_use: Floats) -> Rows:
    named = [split_unit(role.name) for role in stressors]
    names, units = (tuple(pair[side] for pair in named) for side in (0, 1))
    return Rows(names, units, by_sector, by_final_use)


def _sectors(block: Block) -> list[Role]:
    sellers, buyers = of_kind(block.rows, Kind.SECTOR), of_kind(block.columns, Kind.SECTOR)
    for own, other, cause in (
        (sellers, set(buyers), "has a row but no column"),
        (buyers, set(sellers), "has a column but no row. Is the file cut off"),
    ):
        if lone := [role for role in own if role not in other]:
            end = "?" if own is buyers else "."
            raise InputError(f"{block.name}: the sector {name_of(lone[0])} {cause}{end}")
    return sellers


def _final_demand(
    block: Block, sectors: list[Role], below: list[Role]
) -> tuple[list[Role], Floats]:
    """The final uses, and their columns over the sectors and the rows below."""
    given, regions = of_kind(block.columns, Kind.FINAL), {role.region for role in sectors}
    if not given:
        raise InputError(f"{block.name}: there is no final demand.")
    uses = [role for role in given if role.region]
    values = block.cells([*sectors, *below], uses)
    for role in given:
        own_rows = not role.region and (len(regions) == 1 or role.name in (EXPORTS, DISCREPANCY))
        if own_rows:
            column = block.cells([*sectors, *below], [role])[:, 0]
            owners = [*sectors, *[sectors[0]] * len(below)]
            uses, values = _with_uses(uses, values, owners, role.name, column)
        elif role.region not in regions and role.name != EXPORTS:
            whose = f'of "{role.region}", which has no sectors' if role.region else "of no region"
            raise InputError(f"{block.name}: the final use {role.name} is {whose}.")
    return uses, values


def _with_uses(
    uses: list[Role], values: Floats, owners: list[Role], name: str, column: Floats
) -> tuple[list[Role], Floats]:
    """Add each cell of a column to the final use of that name in its row's region."""
    targets = [roles.final(name).of(owner.region) for owner in owners]
    uses = list(dict.fromkeys([*uses, *targets]))
    place_of = {role: place for place, role in enumerate(uses)}
    values = _padded(values, len(uses))
    values[np.arange(len(column)), [place_of[role] for role in targets]] += column
    return uses, values


def _remove_imports(
    flows: Floats, demand: Floats, imports: Floats, sectors: list[Role], uses: list[Role]
) -> tuple[list[Role], Floats, Floats]:
    """Make the flows domestic, in place; return final demand, and each buyer's imports.

    Every buyer in a region imports the share m = imports / use at home of a product, which gives
    the inverse (I - (I - m) A)^-1 that Japan publishes. Imports beyond that use are re-exports.
    """
    homes = np.array([role.region for role in sectors])
    buyers = np.array([*homes, *("" if use.name == EXPORTS else use.region for use in uses)])
    at_home = np.hstack([flows, demand]) * np.equal.outer(homes, buyers)
    used = at_home.sum(axis=1)
    shares = np.minimum(divide(imports, used), 1.0) * (used > 0)
    imported = at_home * shares[:, None]
    flows -= imported[:, : len(sectors)]
    demand = demand - imported[:, len(sectors) :]
    passing = np.where((imports > used) | (used <= 0), imports - shares * used, 0.0)
    if not passing.any():
        return uses, demand, imported.sum(axis=0)
    wider_uses, wider = _with_uses(uses, demand, sectors, EXPORTS, -passing)
    by_buyer = _padded(imported, len(sectors) + len(wider_uses)).sum(axis=0)
    by_buyer[len(sectors) :] += (_padded(demand, len(wider_uses)) - wider).sum(axis=0)
    return wider_uses, wider, by_buyer


def _padded(values: Floats, width: int) -> Floats:
    return np.pad(values, ((0, 0), (0, width - values.shape[1])))
