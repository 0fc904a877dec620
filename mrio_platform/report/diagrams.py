"""Kinds of chart without axes: the map, the flow diagram and the table."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

from mrio_platform.errors import listing
from mrio_platform.report.declaration import Drawing, Rows
from mrio_platform.report.theme import (
    BLANK,
    BLUE,
    GREY,
    NUMBER,
    VERMILION,
    figures,
    folded,
    plain,
    static,
)

_TWO_WAYS = [[0, "#08477a"], [0.35, "#79b8dd"], [0.5, "#fffdf5"], [0.65, "#f3b06b"], [1, "#9c3a00"]]
_ONE_WAY = [[0, "#fff6dc"], [0.5, "#e8923a"], [1, "#6e2400"]]
_GEO = {
    "visible": False,
    "fitbounds": False,
    "projection": {"type": "equal earth"},
    "lonaxis": {"range": [-180, 180]},
    "lataxis": {"range": [-56, 84]},
}


@cache
def outlines() -> dict[str, Any]:
    return dict(json.loads(static("outlines.json")))


@cache
def _countries() -> dict[str, None]:
    return dict.fromkeys(feature["id"] for feature in outlines()["features"])


@dataclass(frozen=True)
class Map:
    """Columns `region` and `iso3`. Whoever shows it gives each trace `outlines` as `geojson`."""

    value: str
    around_zero: bool = False

    def draw(self, rows: Rows, unit: str) -> Drawing | None:
        codes, values = rows["iso3"], rows[self.value]
        # Regions that share a country would hide each other.
        shown = [
            row
            for row, code in enumerate(codes)
            if code in _countries() and codes.count(code) == 1 and values[row] is not None
        ]
        if len(shown) < 2:
            return None
        coloured = {
            "type": "choropleth",
            "locations": [codes[row] for row in shown],
            "z": [values[row] for row in shown],
            "hovertext": [plain(rows["region"][row]) for row in shown],
            "hovertemplate": f"%{{hovertext}}: %{{z:{NUMBER}}}<extra></extra>",
            "colorbar": {"title": {"text": folded(unit, 44)}},
            **({"colorscale": _TWO_WAYS, "zmid": 0} if self.around_zero else {}),
        }
        coloured.setdefault("colorscale", _ONE_WAY)
        rest = sorted(_countries().keys() - {codes[row] for row in shown})
        blank = {
            "type": "choropleth",
            "locations": rest,
            "z": [0] * len(rest),
            "colorscale": [[0, BLANK], [1, BLANK]],
            "marker": {"line": {"color": "white"}},
            "showscale": False,
            "hoverinfo": "skip",
        }
        notes = ["Grey: no value of its own. Outlines: Natural Earth, public domain."]
        if left := [name for row, name in enumerate(rows["region"]) if row not in shown]:
            notes.insert(0, f"Not on the map, but among the numbers: {listing(left)}.")
        return Drawing([coloured, blank], {"margin": {"l": 0, "r": 0, "t": 0}, "geo": _GEO}, notes)


@dataclass(frozen=True)
class Flows:
    """Imports run into the region from the left, and exports leave it to the right.

    Columns `region`, `direction` (imports or exports), `partner` and `value`.
    """

    def draw(self, rows: Rows, unit: str) -> Drawing | None:
        flows = list(zip(rows["direction"], rows["partner"], rows["value"], strict=True))
        drawn = [(way == "imports", name, value) for way, name, value in flows if value > 0]
        negative = [f"{way}, {name}: {figures(value)}" for way, name, value in flows if value < 0]
        notes = [f"Negative flows cannot be drawn: {listing(negative)}."] if negative else []
        if len(drawn) < 2:  # one band would only fill the frame
            return Drawing(notes=notes) if drawn or notes else None
        region = rows["region"][0]
        trace = {
            "type": "sankey",
            "arrangement": "fixed",
            "valueformat": NUMBER,
            "valuesuffix": f" {plain(unit)}",
            "textfont": {"shadow": "none"},
            "node": {
                "label": ["", *(f"{folded(name, 18, 1)}<br>{figures(v)}" for _, name, v in drawn)],
                "customdata": [plain(region), *(plain(name) for _, name, _ in drawn)],
                "hovertemplate": "%{customdata}",
                "color": [GREY, *(VERMILION if inward else BLUE for inward, _, _ in drawn)],
                "line": {"width": 0},
                "pad": 31,
                "thickness": 12,
            },
            "link": {
                "source": [node if flow[0] else 0 for node, flow in enumerate(drawn, 1)],
                "target": [0 if flow[0] else node for node, flow in enumerate(drawn, 1)],
                "value": [value for _, _, value in drawn],
                "color": [
                    "rgba(213,94,0,0.22)" if inward else "rgba(0,114,178,0.22)"
                    for inward, _, _ in drawn
                ],
                "hovertemplate": "%{source.customdata} to %{target.customdata}",
            },
        }
        ways = {inward for inward, _, _ in drawn}
        headings = ["Arises in"] * (True in ways) + [region] + ["For demand in"] * (False in ways)
        notes_above = [
            {"text": f"<b>{folded(text, 16)}</b>", "x": place / (len(headings) - 1), "y": 1}
            | {"yanchor": "bottom", "yshift": 12, "showarrow": False}
            for place, text in enumerate(headings)
        ]
        below = {"text": plain(unit), "y": 0, "yanchor": "top", "yshift": -12, "showarrow": False}
        layout = {
            "height": 440,
            "margin": {"t": 48, "b": 36, "r": 4},
            "annotations": [*notes_above, below | {"font": {"color": GREY}}],
        }
        return Drawing([trace], layout, notes)


@dataclass(frozen=True)
class Listing:
    """The rows as a table; or with `tiles`, one row's amounts as large figures."""

    tiles: bool = False

    def draw(self, rows: Rows, unit: str) -> Drawing:
        return Drawing()
