"""How every figure looks, and how text enters one."""

from functools import cache, lru_cache
from html import escape
from importlib.resources import files
from textwrap import wrap
from typing import Any

# Okabe and Ito's colours. Series also differ in dashes, symbols or hatching.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, GREY = "#cc79a7", "#56b4e9", "#66707a"
INK, RULE, BLANK = "#1c2630", "#e3e7eb", "#d5d9dd"

_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "solid")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")
_HATCHES = ("", "/", ".", "\\", "x", "-", "|")

NUMBER, PERCENT = ",.6~r", ",.4~p"
_AXIS = {
    "automargin": True,
    "fixedrange": True,  # or a finger on a chart could not scroll the page
    "gridcolor": RULE,
    "zerolinecolor": GREY,
    "exponentformat": "none",
    "separatethousands": True,
    "hoverformat": NUMBER,
    "autotickangles": [0, -35],
    "ticklabelstandoff": 5,
    "title": {"font": {"size": 12, "color": GREY}, "standoff": 10},
}
_ERROR_BARS = {"color": INK, "thickness": 1.2, "width": 3}

TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 4, "r": 16, "t": 8, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}
        | {"traceorder": "normal"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "dragmode": False,
        "bargap": 0.3,
        "hoverlabel": {"namelength": -1},
    },
    "data": {
        "scatter": [
            {
                "line": {"color": colour, "dash": dash, "width": 2.2},
                "marker": {"color": colour, "symbol": symbol, "size": 7},
                "error_x": {"thickness": 1.2, "width": 3},
                "error_y": {"thickness": 1.2, "width": 3},
                "cliponaxis": False,
            }
            for colour, dash, symbol in zip(_COLOURS, _DASHES, _SYMBOLS, strict=True)
        ],
        "bar": [
            {
                "marker": {
                    "color": colour,
                    "pattern": {"shape": hatch, "fillmode": "overlay", "fgcolor": "white"}
                    | {"size": 6, "solidity": 0.2},
                },
                "error_x": _ERROR_BARS,
                "error_y": _ERROR_BARS,
            }
            for colour, hatch in zip(_COLOURS, _HATCHES, strict=True)
        ],
        "waterfall": [
            {
                "increasing": {"marker": {"color": VERMILION}},
                "decreasing": {"marker": {"color": BLUE}},
                "totals": {"marker": {"color": GREY}},
                "connector": {"line": {"color": GREY, "width": 1}},
            }
        ],
        "choropleth": [
            {
                "marker": {"line": {"color": GREY, "width": 0.3}},
                "colorbar": {"orientation": "h", "thickness": 10, "len": 0.75, "y": 0}
                | {"yanchor": "top", "exponentformat": "none", "separatethousands": True}
                | {"outlinewidth": 0, "nticks": 3, "tickangle": 0, "title": {"side": "bottom"}},
            }
        ],
    },
}


@cache
def static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Text that Plotly shows as it is, though it reads some HTML, `%{...}` and `$TeX$`."""
    return escape(text, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


@lru_cache(maxsize=4096)
def folded(text: str, width: int = 23, lines: int = 2) -> str:
    """A label narrow enough for a phone."""
    return "<br>".join(map(plain, wrap(text, width, max_lines=lines, placeholder="…")))


def figures(value: float, sign: str = "") -> str:
    """A number for a label: whole from 100 on, and otherwise to three digits."""
    text = f"{value:{sign},.0f}" if abs(value) >= 100 else f"{value:{sign}.3g}"
    return text.replace("-", "\N{MINUS SIGN}") if value else "0"
