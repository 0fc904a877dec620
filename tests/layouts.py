"""A table written out in each publisher's layout, as the publishers' descriptions have them."""

import json
import zipfile
from itertools import product

import numpy as np

from tests.file_types import write_binary_workbook, write_text, write_workbook, zipped

USES = ["households", "npish", "government", "investment", "inventories"]
LONG_NAMES = [
    "Final consumption expenditure by households",
    "Final consumption expenditure by non-profit organisations serving households (NPISH)",
    "Final consumption expenditure by government",
    "Gross fixed capital formation",
    "Changes in inventories",
]


class Parts:
    """A table's numbers with five final uses in every region. Discrepancies go to inventories."""

    def __init__(self, table):
        self.table, self.year, self.sectors = table, table.year, list(table.sectors)
        self.regions = table.regions
        self.codes = [code for region, code in self.sectors if region == self.regions[0]]
        self.buyers = list(product(self.regions, range(len(USES))))
        to_buyer = np.zeros((len(table.final_uses), len(self.buyers)))
        for column, (region, use) in enumerate(table.final_uses):
            to_buyer[column, self.buyers.index((region, USES.index(use) if use in USES else 4))] = 1
        self.flows, self.output, self.added = table.flows, table.output, table.value_added
        self.demand = table.final_demand @ to_buyer
        self.gases = table.stressors.names
        self.emitted = table.stressors.by_sector
        self.direct = table.stressors.by_final_use @ to_buyer

    def wide(self, *below, total=True):
        """Flows, final demand and perhaps output, with these rows under the flows."""
        top = np.column_stack([self.flows, self.demand, *[self.output] * total])
        return np.vstack([top, *(np.pad(row, (0, top.shape[1] - len(row))) for row in below)])


def _numbered_frame(parts, uses, bottom, row_letter="c"):
    """WIOD's frame: four header rows and four label columns, with the numbers from E7."""
    numbers = [parts.codes.index(code) + 1 for _, code in parts.sectors]
    labels = [[code, "A name", region] for region, code in parts.sectors]
    columns = [[*label, f"c{number}"] for label, number in zip(labels, numbers, strict=True)]
    columns += [
        [uses[use][0], LONG_NAMES[use], region, uses[use][1]] for region, use in parts.buyers
    ]
    columns.append([None, "Total output", "TOT", None])
    rows = [
        [*label, f"{row_letter}{number}"] for label, number in zip(labels, numbers, strict=True)
    ]
    values = parts.wide(parts.flows.sum(axis=0), parts.added, parts.output).tolist()
    header = [[None] * 4 + list(level) for level in zip(*columns, strict=True)]
    return [["A title"], [], *header, *map(list.__add__, rows + bottom, values)]


_BOTTOM = [[None, "A name", "TOT", code] for code in ("r60", "r64", "r69")]


def wiod_2013(parts, folder):
    uses = [(None, f"c{number}") for number in (37, 38, 39, 41, 42)]
    for place, region in enumerate(parts.regions):
        own = parts.emitted[:, parts.table.blocks[place]].T.tolist()
        rows = [[None, None, *parts.gases]]
        rows += [["A name", f"sec{code}", *row] for code, row in zip(parts.codes, own, strict=True)]
        rows += [[], [None, "FC_HH", *parts.direct[:, 5 * place].tolist()]]
        write_workbook(folder / "AIR_may12" / f"{region}_AIR_May12.xlsx", {str(parts.year): rows})
    sheets = {f"WIOT_{parts.year}": _numbered_frame(parts, uses, _BOTTOM)}
    return write_workbook(folder / f"wiot{parts.year % 100:02}_row_sep12.xlsx", sheets)


def wiod_2016(parts, folder):
    codes = ["CONS_h", "CONS_np", "CONS_g", "GFCF", "INVEN"]
    uses = [(code, f"c{len(parts.codes) + at}") for at, code in enumerate(codes, start=1)]
    bottom = [
        [code, "A name", "TOT", f"r{65 + at}"] for at, code in enumerate(["II_fob", "VA", "GO"])
    ]
    path, rows = (
        folder / f"WIOT{parts.year}_Nov16_ROW.xlsb",
        _numbered_frame(parts, uses, bottom, "r"),
    )
    return write_binary_workbook(path, str(parts.year), rows)


def wiod_stata(parts, folder):
    import pandas as pd

    count = len(parts.codes)
    names = [f"v{region}{parts.codes.index(code) + 1}" for region, code in parts.sectors]
    names += [f"v{region}{count + use + 1}" for region, use in parts.buyers]
    rows = [(code, "", region, parts.codes.index(code) + 1) for region, code in parts.sectors]
    rows += [("VA", "", "TOT", 70), ("GO", "", "TOT", 73)]
    labels = pd.DataFrame(rows, columns=["IndustryCode", "IndustryDescription", "Country", "RNr"])
    cells = pd.DataFrame(parts.wide(parts.added, parts.output), columns=[*names, "TOT"])
    path = folder / f"WIOT{parts.year}_October16_ROW.dta"
    pd.concat([labels.assign(Year=parts.year), cells], axis=1).to_stata(path, write_index=False)
    return path


def adb(parts, folder):
    frame = _numbered_frame(parts, [(None, f"F{number}") for number in range(1, 6)], _BOTTOM)
    rows = [[], [], [], [], *frame[3:6], *([None, *row[1:]] for row in frame[6:])]
    sheets = {"Legend": [["Codes"]], f"ADB MRIO {parts.year}": rows}
    return write_workbook(folder / f"ADB-MRIO-{parts.year}_Mar2022.xlsx", sheets)


def _joined(parts, path, corner, uses, below, total):
    names = [f"{region}_{code}" for region, code in parts.sectors]
    header = [corner, *names, *(f"{region}_{uses[use]}" for region, use in parts.buyers), *total]
    values = parts.wide(*below.values(), total=bool(total))
    return write_text(path, values, ",", [header], [[name] for name in [*names, *below]])


def icio(parts, folder):
    uses, below = (
        ["HFCE", "NPISH", "GGFC", "GFCF", "INVNT"],
        {"VA": parts.added, "OUT": parts.output},
    )
    return _joined(parts, folder / f"{parts.year}_SML.csv", "V1", uses, below, ["OUT"])


def figaro(parts, folder):
    uses = ["P3_S14", "P3_S15", "P3_S13", "P51G", "P5M"]
    below = {"W2_D1": parts.added / 2, "W2_B2A3G": parts.added / 2}
    path = folder / f"matrix_eu-ic-io_ind-by-ind_25ed_{parts.year}.csv"
    return _joined(parts, path, "rowLabels", uses, below, [])


def figaro_flat(parts, folder):
    import pandas as pd

    matrix = figaro(parts, folder)
    cells = pd.read_csv(matrix, index_col=0, dtype=str).stack().reset_index(name="obsValue")
    cells.columns = ["icioiRow", "icioiCol", "obsValue"]
    cells[["refArea", "rowIi"]] = cells["icioiRow"].str.split("_", n=1, expand=True)
    cells[["counterpartArea", "colIi"]] = cells["icioiCol"].str.split("_", n=1, expand=True)
    path = matrix.with_name(matrix.name.replace("matrix", "flatfile")).with_suffix(".zip")
    cells.to_csv(
        path, index=False, compression={"method": "zip", "archive_name": f"{path.stem}.csv"}
    )
    return path


def sheet(parts, folder):
    """Merged headers: a region is named only in the first cell of its block."""
    firsts = [region if code == parts.codes[0] else None for region, code in parts.sectors]
    regions = [None, None, *firsts, *(None if use else region for region, use in parts.buyers)]
    codes = [None, None, *(code for _, code in parts.sectors), *LONG_NAMES * len(parts.regions)]
    labels = [[first, code] for first, (_, code) in zip(firsts, parts.sectors, strict=True)]
    labels += [["Value added", None], ["Output", None]]
    values = parts.wide(parts.added, parts.output).tolist()
    rows = [["A title"], regions, [*codes, "Total"], *map(list.__add__, labels, values)]
    return write_workbook(folder / "table.xlsx", {"Table": rows})


def exiobase(parts, folder, matrices="Z"):
    """With "Z" or "A", or both and output, as release 3.8 has them."""
    root = folder / f"IOT_{parts.year}_ixi"
    buyers = [(region, LONG_NAMES[use]) for region, use in parts.buyers]

    def write(name, values, rows, columns):
        lead = [""] * (len(rows[0]) - 1)
        levels = zip(["region", "sector"], zip(*columns, strict=True), strict=True)
        header = [[level, *lead, *labels] for level, labels in levels]
        header += [["region", "sector", *[""] * len(columns)]] * len(lead)
        write_text(root / f"{name}.txt", values, "\t", header, rows)
        return {
            "name": f"{name}.txt".split("/")[-1],
            "nr_index_col": str(len(rows[0])),
            "nr_header": "2",
        }

    def describe(where, kind, files):
        parameters = {"files": files, "systemtype": kind, "name": "Satellite Accounts"}
        (where / "file_parameters.json").write_text(json.dumps(parameters))

    files = {"Y": write("Y", parts.demand, parts.sectors, buyers)}
    for name in matrices:
        scale = np.where(parts.output == 0, 1, parts.output) if name == "A" else 1
        files[name] = write(name, parts.flows / scale, parts.sectors, parts.sectors)
    if len(matrices) > 1:
        header = [["region", "sector", "indout"]]
        write_text(root / "x.txt", parts.output[:, None], "\t", header, parts.sectors)
        files["x"] = {"name": "x.txt", "nr_index_col": "2", "nr_header": "1"}
    describe(root, "IOSystem", files)
    about = {"description": "", "name": "exio3", "system": "ixi", "version": "3", "history": []}
    (root / "metadata.json").write_text(json.dumps(about))
    money = ["Compensation of employees; wages, salaries", "Operating surplus: Rents on land"]
    rows = [[name] for name in (*money, *parts.gases)]
    amounts = np.vstack([parts.added / 2, parts.added / 2, parts.emitted])
    files = {
        "F": write("satellite/F", amounts, rows, parts.sectors),
        "F_Y": write("satellite/F_Y", np.pad(parts.direct, ((2, 0), (0, 0))), rows, buyers),
        "unit": {"name": "unit.txt", "nr_index_col": "1", "nr_header": "1"},
    }
    units = "".join(f"{name}\t{'M.EUR' if name in money else 'kt'}\n" for (name,) in rows)
    (root / "satellite" / "unit.txt").write_text("stressor\tunit\n" + units)
    describe(root / "satellite", "Extension", files)
    return zipped(root, root.with_suffix(".zip"))


def eora(parts, folder):
    stem = f"Eora26_{parts.year}_bp"
    matrices = parts.flows, parts.demand, parts.added[None], parts.emitted, parts.direct
    for name, values in zip(["T", "FD", "VA", "Q", "QY"], matrices, strict=True):
        write_text(folder / stem / f"{stem}_{name}.txt", values, "\t")
    labels = {
        "T": [f"Land\t{region}\tIndustries\t{code}\t" for region, code in parts.sectors],
        "FD": [
            f"Land\t{region}\tFinal Demand\t{LONG_NAMES[use]}\t" for region, use in parts.buyers
        ],
        "VA": ["Primary Inputs\tCompensation of employees D.1\t"],
        "Q": [f"Emissions (kt)\t{gas}\t" for gas in parts.gases],
    }
    with zipfile.ZipFile(folder / "indices.zip", "w") as archive:
        for name, rows in labels.items():
            archive.writestr(f"labels_{name}.txt", "\n".join(rows))
    return zipped(folder / stem, folder / f"{stem}.zip")


def gloria(parts, folder):
    each, size = len(parts.codes), len(parts.sectors)
    industries = np.arange(size) + np.arange(size) // each * each
    products = industries + each

    def spread(values, rows, height):
        wide = np.zeros((height, 2 * size))
        wide[np.ix_(rows, industries)] = values
        return wide

    both = spread(parts.flows, products, 2 * size)
    both[industries, products] = parts.output
    demand = np.zeros((2 * size, len(parts.buyers)))
    demand[products] = parts.demand
    count, gases = len(parts.regions), len(parts.gases)
    added = parts.added * np.repeat(np.eye(count), each, axis=1)
    tables, accounts = f"GLORIA_MRIOs_59_{parts.year}", f"GLORIA_SatelliteAccounts_059_{parts.year}"
    for where, name, values in (
        (tables, "T", both),
        (tables, "Y", demand),
        (tables, "V", spread(added, range(count), count)),
        (accounts, "TQ", spread(parts.emitted, range(gases), gases)),
        (accounts, "YQ", parts.direct),
    ):
        file = (
            f"0_120secMother_AllCountries_002_{name}-Results_{parts.year}_059_Markup001(full).csv"
        )
        write_text(folder / where / file, values, ",")
    items = [
        ["Compensation of employees D.1" * (not at), name] for at, name in enumerate(LONG_NAMES)
    ]
    sheets = {
        "Regions": [["Region_acronyms"], *([region] for region in parts.regions)],
        "Sectors": [["Sector_names"], *([code] for code in parts.codes)],
        "Value added and final demand": [["Value_added_names", "Final_demand_names"], *items],
        "Satellites": [
            ["Sat_head_indicator", "Sat_indicator", "Sat_unit"],
            *(["Emissions", gas, "kt"] for gas in parts.gases),
        ],
    }
    write_workbook(folder / "GLORIA_ReadMe_059.xlsx", sheets)
    return folder / tables


def pymrio(parts, folder):
    """By pymrio itself."""
    parts.table.to_pymrio().save_all(folder / "system", table_format="parquet")
    return folder / "system"


# Each layout with its format, and whether it carries stressors.
LAYOUTS = {
    wiod_2013: ("wiod", True),
    wiod_2016: ("wiod", False),
    wiod_stata: ("wiod", False),
    adb: ("adb", False),
    icio: ("icio", False),
    figaro: ("figaro", False),
    sheet: ("sheet", False),
    exiobase: ("exiobase", True),
    eora: ("eora", True),
    gloria: ("gloria", True),
    pymrio: ("pymrio", True),
}
