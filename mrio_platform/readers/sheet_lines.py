"""The rows and columns of a sheet that are no sectors, with what their labels say they are."""

from collections.abc import Iterator

import numpy as np

from mrio_platform.errors import InputError
from mrio_platform.readers import roles
from mrio_platform.readers.borders import Line
from mrio_platform.readers.grid import ALL_REGIONS, Grid
from mrio_platform.readers.joined_labels import asian_role, split_region
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Role
from mrio_platform.readers.square import Square, filled_forward, label_key


def lines_of(
    grid: Grid, square: Square, options: ReadOptions, is_asian: bool, is_row: bool
) -> Iterator[Line]:
    own, across = (square.rows, square.columns) if is_row else (square.columns, square.rows)
    levels = range(min(square.columns)) if is_row else square.header_rows
    texts = [grid.column(level) if is_row else grid.row(level) for level in levels]
    if is_asian and len(texts) > 1:  # a block's letters stand only once
        texts[0] = filled_forward(texts[0])
    ranged = _ranged(grid, options, is_row)
    blank = grid.blank if is_row else grid.blank.T
    numbers = grid.numbers if is_row else grid.numbers.T
    places = set(ranged)
    if ("primary_inputs" if is_row else "final_demand") not in options.ranges:
        has_numbers = np.isfinite(numbers[:, across]).sum(axis=1)
        # Numbers with two readings must be refused, not passed over like a footnote.
        places |= {
            place
            for place in range(min(own), len(numbers))
            if has_numbers[place] or (grid.mark is None and not blank[place, across[1:]].all())
        }
    regions, last = set(square.regions), max(own)
    for place in sorted(places - {*own, *(pair[not is_row] for pair in square.subtotals)}):
        labels = [level[place] for level in texts if level[place] and level[place] not in regions]
        labels = split_region(labels, regions)[1]
        meaning = roles.stated_role(labels, options, is_row)
        meaning = meaning or (asian_role(labels, is_row) if is_asian else None)
        is_stated, is_total = meaning is not None, roles.says_total(labels)
        if is_total and place < last and not is_stated:
            continue  # a subtotal among the sectors
        meaning = meaning or (roles.row_role if is_row else roles.column_role)(labels, options)
        if not (is_row or is_stated or meaning == roles.OUTPUT) and ALL_REGIONS in labels:
            continue
        if ranged.get(place) == roles.OUTPUT:
            meaning, is_stated = roles.OUTPUT, True
        elif place in ranged and not is_total:
            meaning = meaning or ranged[place]
        values = grid.values([place], across)[0] if is_row else grid.values(across, [place])[:, 0]
        if meaning == roles.IMPORTS and not is_row and values.sum() > 0:
            values = -values
        yield Line(place, grid.line_name(place, is_row), labels, values, meaning, is_stated)


def region_of(grid: Grid, square: Square, line: Line, role: Role) -> str:
    """Whose final use a column is. Exports and discrepancies are those of each row's region."""
    if role.name in ("exports", "discrepancy"):
        return ""
    regions = {label_key(region): region for region in square.regions}
    labels = [grid.text(row, line.place) for row in square.header_rows]
    region = split_region(labels, set(square.regions))[0]
    if not region and square.region_row is not None:
        # The last region's header does not reach on over the columns after the sectors.
        start = max(square.columns) + 1 if line.place > max(square.columns) else 0
        region = filled_forward(grid.row(square.region_row)[start:])[line.place - start]
    if label_key(region) not in regions:
        raise InputError(f'{line.where}: "{line.label}" stands under none of the regions.')
    return regions[label_key(region)]


def require_nothing_before(grid: Grid, square: Square) -> None:
    """The first sector would pass for a header if its two labels differed.

    Numbers in a header are codes, so they are whole and mostly rise, or they are the sectors' own.
    Between the sectors' labels and their flows, they also leave no cell empty.
    """
    for is_row, lines, across in (
        (True, square.header_rows, square.columns),
        (False, square.label_columns, square.rows),
    ):
        is_past_codes = False
        for line in lines:
            values = (grid.numbers if is_row else grid.numbers.T)[line, across]
            whole = (grid.row if is_row else grid.column)(line)
            texts = [whole[at] for at in across]
            is_own = list(map(label_key, texts[:3])) == list(map(label_key, square.codes[:3]))
            is_past_codes |= is_own
            is_marks = all(text.startswith("(") for text in texts if text)  # (1), (2), ...
            has_text = (grid.is_text if is_row else grid.is_text.T)[line, across].any()
            is_full = np.isfinite(values).all()
            if is_own or is_marks or has_text or not (is_full or is_past_codes):
                continue
            steps = np.diff(values[np.argsort(across)])
            restarts = max(len(set(square.regions)) - 1, 0)
            is_numbering = is_full and not (values % 1).any() and np.sum(steps < 0) <= restarts
            if np.isfinite(values).any() and not is_numbering:
                raise InputError(
                    f"{grid.line_name(line, is_row)}: these numbers stand before the first sector. "
                    "If they are one, its row and its column must have the same label."
                )


def _ranged(grid: Grid, options: ReadOptions, is_row: bool) -> dict[int, Role]:
    """The lines that the user's ranges name, each with its role if its labels tell none."""
    key = "primary_inputs" if is_row else "final_demand"
    role = roles.primary("value_added") if is_row else roles.final("final")
    listed = filter(None, options.ranges.get(key, "").split(","))
    places = {place: role for cells in listed for place in grid.span(cells)[not is_row]}
    if "output" in options.ranges:
        spans = grid.span(options.ranges["output"])
        if min(map(len, spans)) != 1:
            raise InputError(f"{grid.name}: the range of output must be one row or one column.")
        if len(spans[not is_row]) == 1:
            places[spans[not is_row][0]] = roles.OUTPUT
    return places
