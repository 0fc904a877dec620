"""What is in a file, how well it balances, and the keys that read it."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, counted, listing
from mrio_platform.readers.bridge import read_bridge
from mrio_platform.readers.concordance import read_concordance
from mrio_platform.readers.detection import SIDE_FILES, detect_format, whole_system
from mrio_platform.readers.formats import FORMATS, holds_supply_use
from mrio_platform.readers.options import ChoiceNeeded, Conventions, ReadOptions
from mrio_platform.readers.reading import parse_table, read_options
from mrio_platform.readers.records import read_records
from mrio_platform.readers.supply_use import HoldsSupplyAndUse
from mrio_platform.readers.survey_files import PACKAGES, SurveyFile
from mrio_platform.readers.survey_layout import SurveyLayout
from mrio_platform.tables.balance import DEFAULT_TOLERANCE, judge_gaps
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import UNKNOWN_UNIT, Table

SURVEY = "survey"  # stands for a format: nothing in a CSV file shows that it is a survey
_LARGEST_GAP_OF_ACCOUNTS = 0.05  # past this, a square matrix is not taken for social accounts


@dataclass(frozen=True)
class Inspection:
    summary: str
    facts: dict[str, str]
    findings: list[str]
    section: str  # of the project file
    keys: dict[str, Any]


def inspect_file(path: Path, format: str | None, keys: dict[str, Any]) -> Inspection:
    """Where a file holds several years, regions or tables and `keys` names none, take the last."""
    if format == SURVEY or (format is None and path.suffix.lower() in PACKAGES):
        return _as_survey(path, keys)
    if format in (None, "exiobase", "pymrio"):
        path = whole_system(path)
    is_guessed, format, keys = format is None, format or detect_format(path), dict(keys)
    if format in SIDE_FILES:
        return _as_side_file(path, format, Conventions(keys.get("encoding"), keys.get("decimal")))
    notes: list[str] = []
    tolerance: float | None = DEFAULT_TOLERANCE  # as in a refresh, which must find the same table
    while True:
        options = read_options(path, format, balance_tolerance=tolerance, **keys)
        try:
            found = _read(path, format, options)
            break
        except ChoiceNeeded as choice:
            if choice.key in keys:
                raise
            last = choice.choices[-1]
            keys[choice.key] = int(last) if choice.key == "year" else last
            notes.append(f"{choice.key} may be {listing(choice.choices, 40)}. This is {last}.")
        except InputError as error:
            if tolerance is None and is_guessed and format == "sheet":
                raise InputError(f"{error} If it is a survey, add --format {SURVEY}.") from None
            if tolerance is None:
                raise
            tolerance = None
            notes.append(f"A refresh would refuse it. {error}")
    if found.year is not None:
        keys["year"] = found.year
    if found.unit != UNKNOWN_UNIT:
        keys.setdefault("unit", found.unit)
    read_with = [f"read with {listing(map(str, options.companions))}"] * bool(options.companions)
    return Inspection(
        repr(found).strip("<>"),
        {"format": format, **_facts(found)},
        [*notes, *read_with, *options.findings],
        "social_accounts" if isinstance(found, SocialAccounts) else "tables",
        {"format": format, "path": path, **keys},
    )


def _read(path: Path, format: str, options: ReadOptions) -> Table | SupplyUse | SocialAccounts:
    readers = FORMATS[format]
    try:
        if format == "sheet" and holds_supply_use(path, format, options):
            raise HoldsSupplyAndUse(path.name)
        return parse_table(path, format, options)
    except InputError as error:
        options.findings.clear()
        if isinstance(error, HoldsSupplyAndUse) and readers.supply_use is not None:
            return readers.supply_use(path, options)
        if isinstance(error, ChoiceNeeded) or readers.social_accounts is None:
            raise
        try:
            accounts = readers.social_accounts(path, options)
        except InputError:
            raise error from None
        if _share(accounts.gaps, accounts.receipts) > _LARGEST_GAP_OF_ACCOUNTS:
            raise
        return accounts


def _facts(found: Table | SupplyUse | SocialAccounts) -> dict[str, str]:
    if isinstance(found, SocialAccounts):
        balance = _balance(found.gaps, found.receipts, found.accounts, "receipts miss outlays")
        return {"accounts": listing(found.accounts, 8), "balance": balance}
    rows = {
        "primary inputs": listing(found.primary_inputs.names, 8),
        "stressors": listing(found.stressors.names, 8),
        "accounts": listing(found.accounts, 8),
    }
    if isinstance(found, SupplyUse):
        return {
            "products": listing(found.products, 8),
            "industries": listing(found.industries, 8),
            "final uses": listing(found.final_uses, 8),
            **rows,
            "rows": _balance(
                found.product_gaps, found.product_output, found.products, "supply misses use"
            ),
            "columns": _balance(
                found.industry_gaps, found.industry_output, found.industries, "costs miss output"
            ),
        }
    return {
        "regions": listing(found.regions, 8),
        "sectors": listing(found.sectors.get_level_values(1).unique(), 8),
        "final uses": listing(found.final_uses.get_level_values(1).unique(), 8),
        **rows,
        "output": f"{found.output.sum():,.10g}",
        "rows": judge_gaps(found, found.row_gaps, "row", DEFAULT_TOLERANCE)[1],
        "columns": judge_gaps(found, found.column_gaps, "column", DEFAULT_TOLERANCE)[1],
    }


def _balance(gaps: Floats, totals: Floats, names: tuple[str, ...], finding: str) -> str:
    worst = int(np.argmax(np.abs(gaps)))
    most = f", most in {names[worst]} ({gaps[worst]:,.4g})" if _share(gaps, totals) > 1e-12 else ""
    return f"{finding} by {_share(gaps, totals):.3%}{most}."


def _share(gaps: Floats, totals: Floats) -> float:
    return float(divide(np.abs(gaps).sum(), np.abs(totals).sum()))


def _as_survey(path: Path, keys: dict[str, Any]) -> Inspection:
    """Its columns, but never a cell. What they mean only the user can say."""
    stated: dict[str, Any] = {key: keys[key] for key in ("encoding", "decimal") if key in keys}
    header = SurveyFile(path, SurveyLayout(welfare={"any": ["any"]}, **stated)).header([])
    if any(re.fullmatch(r"[-+.,\d]+", name) for name in header):
        raise InputError(f"{path.name}: its first row holds numbers. Is the header missing?")
    dated: dict[str, Any] = {key: keys[key] for key in ("year", "region") if key in keys}
    return Inspection(
        f"a survey with {counted(len(header), 'column')}",
        {"columns": listing(header, 200)},
        ["Put a column in place of COLUMN, and add weight, size, stratum and cluster."],
        "surveys",
        {"path": path, **dated, **stated, "welfare": "COLUMN"},
    )


def _as_side_file(path: Path, role: str, conventions: Conventions) -> Inspection:
    """A file of stressors, links or the like, which is a key of some entry."""
    stated = {key: value for key, value in asdict(conventions).items() if value}
    records = read_records(path, SIDE_FILES[role], ["year"], conventions)
    if role == "concordance":
        read_concordance(path, **stated)
    elif role == "bridge":
        read_bridge(path, conventions)
    else:
        records.numbers(SIDE_FILES[role][-1], may_be_blank=role in ("accounts", "countries"))
    facts = {
        column: listing(dict.fromkeys(records.text(column)), 8)
        for column in (*SIDE_FILES[role], "year")
        if column in records and column not in ("value", "factor", "share")
    }
    key, notes = role, []
    if role == "concordance":
        key, notes = "sectors", ["If it groups regions, the key is regions."]
    summary = f"{role}, in {counted(len(records), 'row')}"
    return Inspection(summary, facts, notes, "", {key: path, **stated})
