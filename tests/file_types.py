"""Writing text matrices, workbooks, JSON-stat and zips, whatever the table's layout."""

import json
import struct
import zipfile
from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.readers.grid import column_letters

_SCHEMAS = "http://schemas.openxmlformats.org"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"


def lines(values, delimiter):
    def joined(start):
        part = np.ascontiguousarray(values[start : start + 200])
        texts = pa.array(part.ravel(), mask=part.ravel() == 0).cast(pa.string()).fill_null("0")
        rows = pa.ListArray.from_arrays(np.arange(len(part) + 1) * part.shape[1], texts)
        return pc.binary_join(rows, delimiter).to_pylist()

    with ThreadPoolExecutor(2) as pool:
        for rows in pool.map(joined, range(0, len(values), 200)):
            yield from rows


def write_text(path, values, delimiter, header=(), labels=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8") as file:
        file.writelines(delimiter.join(row) + "\n" for row in header)
        for own, line in zip(labels or [()] * len(values), lines(values, delimiter), strict=True):
            file.write(delimiter.join([*own, line]) + "\n")
    return path


def _relationships(targets):
    listed = "".join(
        f'<Relationship Id="r{at}" Type="{_LINKS}/{kind}" Target="{target}"/>'
        for at, (kind, target) in enumerate(targets)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def write_workbook(path, sheets):
    """A bare .xlsx, many times faster than openpyxl. Zero and None are left empty."""
    main = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'

    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as book:
        for at, rows in enumerate(sheets.values()):
            letters = [column_letters(column) for column in range(max(map(len, rows)))]
            body = "".join(
                f'<row r="{number}">'
                + "".join(cell(f"{letters[i]}{number}", x) for i, x in enumerate(row) if x)
                + "</row>"
                for number, row in enumerate(rows, start=1)
            )
            size = f'<dimension ref="A1:{letters[-1]}{len(rows)}"/>'
            sheet = f"<worksheet {main}>{size}<sheetData>{body}</sheetData></worksheet>"
            book.writestr(f"xl/worksheets/sheet{at}.xml", sheet)
        names = "".join(
            f'<sheet name="{name}" sheetId="{at + 1}" r:id="r{at}"/>'
            for at, name in enumerate(sheets)
        )
        book.writestr(
            "xl/workbook.xml",
            f'<workbook {main} xmlns:r="{_LINKS}"><sheets>{names}</sheets></workbook>',
        )
        targets = [("worksheet", f"worksheets/sheet{at}.xml") for at in range(len(sheets))]
        book.writestr("xl/_rels/workbook.xml.rels", _relationships(targets))
        book.writestr("_rels/.rels", _relationships([("officeDocument", "xl/workbook.xml")]))
    return path


def write_binary_workbook(path, name, rows):
    """A bare .xlsb with one sheet, in the records of [MS-XLSB]."""

    def seven_bits(number):
        return (
            bytes([number])
            if number < 128
            else bytes([number & 127 | 128]) + seven_bits(number >> 7)
        )

    def record(kind, body=b""):
        return seven_bits(kind) + seven_bits(len(body)) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = [
        record(0x81),
        record(0x94, struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)),
    ]
    cells.append(record(0x91))
    for number, row in enumerate(rows):
        cells.append(record(0, struct.pack("<I13x", number)))
        for column, value in enumerate(row):
            if isinstance(value, str):
                cells.append(record(6, struct.pack("<2I", column, 0) + wide(value)))
            elif value:
                cells.append(record(5, struct.pack("<2Id", column, 0, value)))
    sheet = record(0x9C, struct.pack("<2I", 0, 1) + wide("r0") + wide(name))
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("xl/worksheets/sheet0.bin", b"".join([*cells, record(0x92), record(0x82)]))
        book.writestr(
            "xl/workbook.bin", record(0x83) + record(0x8F) + sheet + record(0x90) + record(0x84)
        )
        book.writestr(
            "xl/_rels/workbook.bin.rels", _relationships([("worksheet", "worksheets/sheet0.bin")])
        )
        book.writestr("_rels/.rels", _relationships([("officeDocument", "xl/workbook.bin")]))
    return path


def as_json_stat(cells):
    """Eurostat's API, from rows of dimensions and `values`."""
    values = cells.set_index(list(cells.columns[:-1]))["values"]
    index = values.index
    places = np.ravel_multi_index(index.codes, index.levshape)
    codes = {level.name: {str(code): at for at, code in enumerate(level)} for level in index.levels}
    document = {
        "value": dict(zip(map(str, places), values, strict=True)),
        "id": list(codes),
        "size": index.levshape,
        "dimension": {name: {"category": {"index": own}} for name, own in codes.items()},
    }
    return json.dumps(document)


def zipped(folder, archive, level=1):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=level) as packed:
        for file in sorted(folder.rglob("*")):
            packed.write(file, file.relative_to(folder.parent))
    return archive
