"""The `icio`, `oecd` and `figaro` formats: one CSV matrix with labels such as AUS_C10T12."""

import re
from collections.abc import Callable
from pathlib import Path

from mrio_platform.errors import InputError
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import assemble, year_in
from mrio_platform.readers.block import Block
from mrio_platform.readers.bundle import Member, matching, members, of_year
from mrio_platform.readers.figaro_flat import is_flat, read_flat
from mrio_platform.readers.matrix_text import Matrix, MatrixText, zero_filled
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role, final, primary
from mrio_platform.tables.countries import iso3_of
from mrio_platform.tables.supply_use import HOME
from mrio_platform.tables.table import Table

_SPLIT_REGIONS = {r"MX\d": "MEX", r"CN\d": "CHN"}
_FINAL_USES = {
    **dict.fromkeys(["HFCE", "DIRP", "P33", "DPABR", "P3_S14"], final("households")),
    **dict.fromkeys(["NPISH", "NPS", "P3_S15"], final("npish")),
    **dict.fromkeys(["GGFC", "P3_S13"], final("government")),
    **dict.fromkeys(["GFCF", "P51G"], final("investment")),
    **dict.fromkeys(["INVNT", "INV", "P5M"], final("inventories")),
}
_COLUMNS = {
    **dict.fromkeys(["TOTAL", "OUT", "OUTPUT"], roles.OUTPUT),
    **dict.fromkeys(["EXPO", "CONS_NONRES"], final("exports")),
    "DISC": final("discrepancy"),
    "IMPO": roles.IMPORTS,
}
_ROWS = {
    r"OUT|OUTPUT": roles.OUTPUT,
    r"VA|VALU|VA\+TAXSUB": primary("value_added"),
    r"TLS|\w+_TAXSUB|TXS_(IMP|INT)_FNL|W2_D21X31": primary("taxes"),
    r"W2_OP_N?RES|IMP_\w+": primary("outside_imports"),
    r"W2_D1": primary(roles.WAGES),
    r"W2_D29X39": primary(roles.PRODUCTION_TAXES),
    r"W2_B2A3G": primary(roles.SURPLUS),
    r"TTL_INT_FNL": roles.MEMO,
}


def read_icio(path: Path, options: ReadOptions) -> Table:
    """The OECD's world table, with Mexico's and China's parts merged, or a national one."""
    matrix = _matrix(_file(path, options), options)
    if any(re.match(r"(TTL|DOM)_", label) for (label,) in matrix.rows[:1]):
        region = _country(matrix.name, options.region)
        return _table(matrix, lambda label: _national(label, region), options, "USD million")
    return _table(matrix, _regional, options, "USD million")


def read_figaro(path: Path, options: ReadOptions) -> Table:
    file = _file(path, options)
    matrix = read_flat(file, options.conventions) if is_flat(file) else _matrix(file, options)
    return _table(matrix, _regional, options, "EUR million")


def _matrix(file: Member, options: ReadOptions) -> Matrix:
    return MatrixText(file, 1, 1, options.conventions).read()


def _file(path: Path, options: ReadOptions) -> Member:
    files = members(path)
    if len(files) > 1:
        files = [file for file in matching(files, r".*\.csv") if "readme" not in file.name.lower()]
    return of_year(files, options.year, _year, path)


def _year(name: str) -> int | None:
    """In ICIO2018_2010.csv, 2018 is the edition."""
    return year_in(re.sub(r"(?i)ICIO_?\d{4}(?=_\d{4})|\d{4}ed|ed\d{4}", "", name))


def _country(name: str, stated: str | None) -> str:
    """That of a national table, whose file is named as BEL2020ttl.csv is."""
    found = re.match(r"[A-Z]{3}(?=\d{4})", name)
    if found and stated and iso3_of(found[0]) and iso3_of(stated) not in (None, found[0]):
        raise InputError(f"{name} holds the region {found[0]}, not {stated}.")
    return stated or (found[0] if found else HOME)


def _regional(label: str) -> Role | None:
    region, _, code = label.partition("_")
    if not code or region == "W2":
        return None
    merged = (parent for part, parent in _SPLIT_REGIONS.items() if re.fullmatch(part, region))
    return roles.sector(code, next(merged, region))


def _national(label: str, region: str) -> Role | None:
    """The row TTL_01 is the column D01."""
    code = re.sub(r"^(TTL|DOM)_", "", label)
    code = f"D{code}" if code[:1].isdigit() else code
    return roles.sector(code, region) if re.fullmatch(r"[A-U](\d\w*)?", code) else None


def _table(
    matrix: Matrix, as_sector: Callable[[str], Role | None], options: ReadOptions, unit: str
) -> Table:
    for side in (matrix.rows, matrix.columns):
        if len(set(side)) < len(side):
            twice = next(label for label in side if side.count(label) > 1)
            raise InputError(f'{matrix.name}: the label "{twice[0]}" stands twice.')
    rows = [_row(label, options) or as_sector(label) for (label,) in matrix.rows]
    sectors = {role for role in rows if role is not None and role.kind is Kind.SECTOR}
    spelt = {label.upper(): label for (label,) in matrix.rows}
    regions = {role.region.upper(): role.region for role in sectors}
    columns = []
    for (label,) in matrix.columns:
        own = as_sector(spelt.get(label.upper(), label)) or as_sector(label.upper())
        role = own if own in sectors else _column(label, options)
        columns.append(role and role.of(regions.get(role.region.upper(), role.region)))
    placed: list[list[Role]] = [[], []]
    for is_row, found, labels in ((True, rows, matrix.rows), (False, columns, matrix.columns)):
        for role, (label,) in zip(found, labels, strict=True):
            if role is None:
                raise roles.unplaced(matrix.name, label, is_row)
            placed[not is_row].append(role)
    block = Block(matrix.name, zero_filled(matrix, options.findings), *placed)
    return assemble(block, options, unit, _year(matrix.name))


def _row(label: str, options: ReadOptions) -> Role | None:
    known = (role for pattern, role in _ROWS.items() if re.fullmatch(pattern, label.upper()))
    return roles.stated_role([label], options, is_row=True) or next(known, None)


def _column(label: str, options: ReadOptions) -> Role | None:
    def known(code: str) -> Role | None:
        return roles.stated_role([code], options, is_row=False) or _FINAL_USES.get(code.upper())

    first, _, rest = label.partition("_")
    if role := _COLUMNS.get(label.upper()):
        return role
    for region, code in ((first, rest), (rest, first)):  # the 2016 edition has the code first
        if region and (role := known(code)):
            return role.of(region) if role.kind is Kind.FINAL else role
    return known(label)
