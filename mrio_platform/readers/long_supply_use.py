"""Our own layouts for supply and use tables and for social accounts: one row for each cell."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.readers.long_rows import require_single_year
from mrio_platform.readers.options import ChoiceNeeded, Conventions, ReadOptions
from mrio_platform.readers.records import Records, read_records
from mrio_platform.readers.shares import row_checksums
from mrio_platform.tables.labels import DISCREPANCY, FINAL_USES, PRIMARY_INPUTS
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import HOME, VALUATION_LAYERS, SupplyUse
from mrio_platform.tables.table import UNKNOWN_UNIT

BLOCKS = ("supply", "use", "imported_use", "primary_inputs")
_CELLS, _PAYMENTS = ("block", "row", "column", "value"), ("receiver", "payer", "value")
_CHOICES = ("year", "region")
_OTHER_SUPPLY = ("imports", *VALUATION_LAYERS)


def read_long_supply_use(path: Path, options: ReadOptions) -> SupplyUse:
    """Rows of `block, row, column, value`. The block `supply` names all products and industries."""
    records, region, year = _one_matrix(path, _CELLS, options)
    blocks = _places(records, "block", BLOCKS, "block")
    records.refuse_repeats(*map(records.text, ("block", "row", "column")))
    supply, use, imported, primary = (
        records.take(np.flatnonzero(blocks == at)) for at in range(len(BLOCKS))
    )
    for name, rows in (("supply", supply), ("use", use)):
        if not len(rows):
            raise InputError(f'{path.name}: no row has the block "{name}". Is the file cut off?')
    for rows, column in ((supply, "row"), (supply, "column"), (primary, "row")):
        rows.require_one_spelling(column)
    products, suppliers = _distinct(supply, "row"), _distinct(supply, "column")
    industries = [code for code in suppliers if code not in _OTHER_SUPPLY]
    allowed = [*(options.final_uses or FINAL_USES), DISCREPANCY]
    if both := [code for code in industries if code in allowed]:
        row = np.argmax(supply.text("column") == both[0])
        raise supply.error(row, f'"{both[0]}" is a final use, and cannot supply.')
    named = {code for rows in (use, imported, primary) for code in _distinct(rows, "column")}
    idle = [code for code in industries if code not in named]
    _refuse_near_misses(supply, "column", idle, _OTHER_SUPPLY, "an industry")
    parts = [name for name in _distinct(primary, "row") if name not in PRIMARY_INPUTS]
    _refuse_near_misses(primary, "row", parts, PRIMARY_INPUTS, "a part of value added")
    final_uses = [code for code in dict.fromkeys(allowed) if code in named]

    def cells(rows: Records, names: Sequence[str]) -> list[Floats]:
        matrix = np.zeros((len(names), len(industries) + len(final_uses)))
        buyers = _places(rows, "column", [*industries, *final_uses], "buyer", allowed)
        matrix[_places(rows, "row", names, "product"), buyers] = rows.numbers("value")
        return np.hsplit(matrix, [len(industries)])

    supplied = np.zeros((len(industries) + len(_OTHER_SUPPLY), len(products)))
    sources = _places(supply, "column", [*industries, *_OTHER_SUPPLY], "supplier")
    supplied[sources, _places(supply, "row", products, "product")] = supply.numbers("value")
    other = dict(zip(_OTHER_SUPPLY, supplied[len(industries) :], strict=True))
    intermediate, final = cells(use, products)
    imported_parts = cells(imported, products) if len(imported) else None
    if imported_parts and "imports" not in suppliers:
        other["imports"] = np.hstack(imported_parts).sum(axis=1)
    names, unit = tuple(_distinct(primary, "row")), options.unit or UNKNOWN_UNIT
    return SupplyUse(
        products=tuple(products),
        industries=tuple(industries),
        final_uses=tuple(final_uses),
        make=supplied[: len(industries)],
        use=intermediate,
        final_demand=final,
        imports=other["imports"],
        valuation={layer: other[layer] for layer in VALUATION_LAYERS if layer in suppliers},
        imported_use=imported_parts[0] if imported_parts else None,
        imported_final_demand=imported_parts[1] if imported_parts else None,
        primary_inputs=Rows(names, (unit,) * len(names), *cells(primary, names)),
        stressors=Rows.none(len(industries), len(final_uses)),
        region=region,
        unit=unit,
        year=year,
    )


def read_long_social_accounts(path: Path, options: ReadOptions) -> SocialAccounts:
    """Rows of `receiver, payer, value`."""
    records, region, year = _one_matrix(path, _PAYMENTS, options)
    records.refuse_repeats(records.text("receiver"), records.text("payer"))
    records.require_one_spelling("receiver", "payer")
    accounts = list(dict.fromkeys(_distinct(records, "receiver") + _distinct(records, "payer")))
    payments = np.zeros((len(accounts), len(accounts)))
    sides = (_places(records, side, accounts, "account") for side in ("receiver", "payer"))
    payments[tuple(sides)] = records.numbers("value")
    unit = options.unit or UNKNOWN_UNIT
    return SocialAccounts(
        accounts=tuple(accounts), payments=payments, region=region, unit=unit, year=year
    )


def supply_use_checksums(path: Path, conventions: Conventions) -> dict[int, str]:
    return row_checksums(path, _CELLS, _CHOICES, conventions)


def payments_checksums(path: Path, conventions: Conventions) -> dict[int, str]:
    return row_checksums(path, _PAYMENTS, _CHOICES, conventions)


def _one_matrix(
    path: Path, columns: Sequence[str], options: ReadOptions
) -> tuple[Records, str, int | None]:
    """The rows of one region and year, where the file has those columns."""
    records = read_records(path, columns, _CHOICES, options.conventions)
    if "year" not in records:
        require_single_year(path, options)
    chosen: dict[str, Any] = {"region": options.region, "year": options.year}
    for column, wanted in chosen.items():
        if column not in records:
            continue
        values = records.years() if column == "year" else records.text(column)
        held = sorted(set(values.tolist()))
        if wanted is None and len(held) > 1:
            raise ChoiceNeeded(path.name, column, held)
        if wanted is not None and wanted not in held:
            raise InputError(f"{path.name} has no {column} {wanted}. It holds {listing(held)}.")
        chosen[column] = held[0] if wanted is None else wanted
        records = records.take(np.flatnonzero(values == chosen[column]))
    return records, chosen["region"] or HOME, chosen["year"]


def _refuse_near_misses(
    records: Records, column: str, codes: Sequence[str], words: Sequence[str], taken_for: str
) -> None:
    """A misspelt `imports` would pass for an industry, and no balance would show it."""
    for code in codes:
        if meant := get_close_matches(code.lower(), words, n=1, cutoff=0.85):
            cause = f'"{code}" would be read as {taken_for}. Write "{meant[0]}", or rename it.'
            raise records.error(np.argmax(records.text(column) == code), cause)


def _distinct(records: Records, column: str) -> list[str]:
    return list(dict.fromkeys(records.text(column)))


def _places(
    records: Records, column: str, known: Sequence[str], noun: str, also: Sequence[str] = ()
) -> Positions:
    codes = records.text_among(column, known)
    places = pd.Index(list(known), dtype="str").get_indexer(pd.Index(codes, dtype="str"))
    if (places < 0).any():
        code = codes[row := np.argmin(places)]
        remedy = {
            "block": f"The blocks are {', '.join(BLOCKS)}.",
            "buyer": "Give it a row in the block supply, if only a 0, or list it in final_uses.",
        }.get(noun, "Give it a row in the block supply, if only a 0.")
        hint = did_you_mean(code, [*known, *also]) or f" {remedy}"
        raise records.error(row, f'the {noun} "{code}" is unknown.{hint}')
    return places
