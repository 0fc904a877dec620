"""The report: one HTML file that holds its scripts, its outlines and every view of every chart."""

import json
import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from mrio_platform import __version__
from mrio_platform.report.charts import HOUSEHOLDS, QUALITY, STUDIES, TABLES
from mrio_platform.report.declaration import SHARED_CHOICES, Chart
from mrio_platform.report.diagrams import Listing, Map, outlines
from mrio_platform.report.theme import TEMPLATE, static
from mrio_platform.report.views import Marts, View
from mrio_platform.report.words import WORDS, heading, in_words

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False, allow_nan=False).encode


@dataclass
class Panel:
    """Sections of charts that share their selectors: all tables, all surveys, or one study."""

    datasets: list[str] = field(default_factory=list)
    sections: dict[str, list[Chart]] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)


class Page:
    def __init__(self, marts: Marts) -> None:
        self._marts = marts
        self._charts: dict[str, dict[str, Any]] = {}
        self._labels: dict[str, dict[str, dict[str, str]]] = {}

    def html(self, title: str, notes: list[str]) -> str:
        marts = self._marts
        kinds = {name: row["kind"] for name, row in sorted(marts.datasets.items())}
        studies = {
            name: self._panel({name: STUDIES[kind]}, [name])
            for kind in STUDIES
            for name in kinds
            if kinds[name] == kind
        }
        others = [name for name in kinds if name not in studies]
        content = {
            "tables": self._panel(TABLES, others),
            "households": self._panel({"Households": HOUSEHOLDS}, others),
            "studies": {name: panel for name, panel in studies.items() if panel.sections},
            "quality": self._panel({"Data quality": QUALITY}, [""]),
        }
        scripts = [
            (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
            static("page.js"),
        ]
        data = {
            "charts": self._charts,
            "labels": self._labels,
            "template": TEMPLATE,
        }
        if any(chart["map"] for chart in self._charts.values()):
            data["outlines"] = outlines()
        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        environment.filters |= {"heading": heading, "in_words": lambda code, of: in_words(of, code)}
        environment.filters["shape"] = _shape
        return environment.from_string(static("page.html")).render(
            content,
            title=title,
            made=f"Made on {date.today().isoformat()} by mrio-platform {__version__}",
            warnings=[marts.failure(*failed) for failed in marts.failed.items()],
            notes=notes,
            datasets=marts.datasets,
            sources={row["source"]: row for row in marts.sources},
            shared=SHARED_CHOICES,
            data=data,
            style=static("page.css"),
            scripts=scripts,
            hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
        )

    def _panel(self, sections: Mapping[str, Sequence[Chart]], datasets: list[str]) -> Panel:
        panel, used = Panel(), set[str]()
        for title, charts in sections.items():
            for chart in charts:
                if found := self._pack(chart, datasets):
                    panel.sections.setdefault(title, []).append(chart)
                    panel.datasets += [name for name in found if name not in panel.datasets]
                    used.update(chart.columns)
        panel.choices = [choice for choice in SHARED_CHOICES if choice in used]
        return panel

    def _pack(self, chart: Chart, datasets: list[str]) -> list[str]:
        """Keep a chart's views, and return the datasets that have any."""
        by_dataset: dict[str, list[View]] = {}
        for view in self._marts.views(chart, datasets):
            by_dataset.setdefault(view.selection.get("dataset", ""), []).append(view)
        for dataset, views in by_dataset.items():
            shared = {"choices": list(chart.columns), "map": isinstance(chart.kind, Map)}
            self._charts.setdefault(chart.name, {**shared, "datasets": {}})["datasets"][dataset] = {
                "credit": self._marts.credit(chart, dataset),
                "columns": _columns(views),
                "selections": [self._keys(dataset, view) for view in views],
                "views": _compressed(views),
            }
        return list(by_dataset)

    def _keys(self, dataset: str, view: View) -> list[str]:
        """A selection as the text of its options, whose labels are kept once."""
        keys = ["" if value is None else str(value) for value in view.selection.values()]
        labels = self._labels.setdefault(dataset, {})
        for key, (choice, value) in zip(keys, view.selection.items(), strict=True):
            if key not in labels.setdefault(choice, {}):
                labels[choice][key] = self._marts.label(dataset, choice, value)
        return keys


def _shape(chart: Chart) -> str:
    if isinstance(chart.kind, Listing):
        return "wide tiles" if chart.kind.tiles else "wide"
    return ""


def _columns(views: list[View]) -> dict[str, Any]:
    """The heading of each column of the table of numbers, and the words for its codes."""
    return {
        column: {
            "heading": heading(column),
            "words": {
                code: in_words(column, code)
                for code in dict.fromkeys(code for view in views for code in view.rows[column])
            }
            if column in WORDS or column == "year"
            else {},
        }
        for column in views[0].rows
        if column != "axis"
    }


def _as_json(view: View) -> str:
    content = {"caption": view.caption, "sql": view.sql, "rows": view.rows, **vars(view.drawing)}
    try:
        return _encode(content)
    except ValueError:  # JSON has no infinity
        content["notes"] = [*view.drawing.notes, "Values that are not finite are left blank."]
        return _encode(json.loads(json.dumps(content), parse_constant=lambda _: None))


def _compressed(views: list[View]) -> str:
    """A line of JSON for each view. They repeat each other, and shrink to a tenth."""
    lines = map(_as_json, views)
    return b64encode(zlib.compress("\n".join(lines).encode(), 4)).decode()
