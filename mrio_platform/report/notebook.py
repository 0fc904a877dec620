"""The report's charts, one at a time, as Plotly figures."""

from os import PathLike
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.pipeline.querying import marts_of
from mrio_platform.report.charts import CHARTS
from mrio_platform.report.declaration import Chart, Rows
from mrio_platform.report.diagrams import outlines
from mrio_platform.report.theme import GREY, RULE, TEMPLATE, figures, folded, plain
from mrio_platform.report.views import Marts, View, reading
from mrio_platform.report.words import heading, in_words

_LINE = 16  # pixels


def chart(name: str, project: str | PathLike[str] = ".", **choices: object) -> go.Figure:
    """One of the report's charts, from the marts of the project in this folder.

    `choices` are its selectors, such as `dataset`, `year`, `region` and `stressor`, given as codes
    or names. Each one left out takes its default. The figure's `layout.meta["sql"]` is its query.
    """
    if name not in CHARTS:
        raise InputError(
            f'There is no chart "{name}".{did_you_mean(name, CHARTS)}'
            f" The charts are {', '.join(CHARTS)}."
        )
    declared = CHARTS[name]
    for choice in choices.keys() - declared.columns.keys():
        raise InputError(
            f'{name} has no choice "{choice}".{did_you_mean(choice, declared.columns)}'
            f" It has {listing(declared.columns, 10) or 'none'}."
        )
    with reading(marts_of(Path(project))) as marts:
        view = _first_view(marts, declared, choices)
        credit = marts.credit(declared, view.selection.get("dataset"))
    return _figure(declared, view, credit)


def _first_view(marts: Marts, declared: Chart, choices: dict[str, object]) -> View:
    selections = marts.selections(declared) if declared.columns else [{}]
    for choice in (choice for choice in declared.columns if choice in choices and selections):
        wanted = choices[choice]
        labels = [marts.label(one["dataset"], choice, one[choice]) for one in selections]
        fitting = [one for one in selections if one[choice] == wanted] or [
            one for one, label in zip(selections, labels, strict=True) if label == str(wanted)
        ]
        if not fitting:
            known = list(dict.fromkeys(str(one[choice]) for one in selections))
            raise InputError(
                f"{declared.name} has no {choice} {wanted!r} here."
                f"{did_you_mean(str(wanted), known) if isinstance(wanted, str) else ''}"
                f" It has {listing(sorted(known), 20)}."
            )
        selections = fitting
    for selection in selections:
        if view := marts.view(declared, selection):
            return view
    raise InputError(f"{declared.name}: the mart {declared.mart} has nothing for it to draw.")


def _figure(declared: Chart, view: View, credit: str) -> go.Figure:
    """What the page writes around a chart goes into the figure, so that it can travel alone."""
    figure = go.Figure(view.drawing.data or [_table(view.rows)], view.drawing.layout)
    figure.update_traces(geojson=outlines(), selector={"type": "choropleth"})
    footer = "<br>".join(folded(line, 110, 4) for line in [*view.drawing.notes, credit])
    above, below = 116, 72 + _LINE * (footer.count("<br>") + 1)
    figure.layout.template = TEMPLATE
    figure.update_layout(
        title={"text": declared.title, "subtitle": {"text": plain(view.caption)}}
        | {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 24}},
        margin={"t": above, "b": below},
        height=view.drawing.layout.get("height", 420) + above + below - 72,
        meta={"sql": view.sql},
    )
    figure.add_annotation(
        text=footer,
        font={"size": 11, "color": GREY},
        align="right",
        showarrow=False,
        xref="paper",
        x=1,
        yref="paper",
        y=0,
        yanchor="top",
        yshift=-64,
    )
    return figure


def _table(rows: Rows) -> dict[str, Any]:
    cells = [
        [figures(one) if isinstance(one, float) else plain(in_words(name, one)) for one in column]
        for name, column in rows.items()
    ]
    return {
        "type": "table",
        "columnwidth": [min(50, max(8, *map(len, column))) for column in cells],
        "header": {"values": list(map(heading, rows)), "fill": {"color": RULE}, "align": "left"},
        "cells": {"values": cells, "fill": {"color": "white"}, "align": "left"},
    }
