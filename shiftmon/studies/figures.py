"""Plotly figures as plain data, in one style. Plotly reads tags in labels, so every label is escaped here."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shiftmon.studies.report import Figure, plain

Trace = dict[str, Any]

# Okabe and Ito's colours stay distinct with colour blindness.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]


def figure(title: str, x_title: str, y_title: str, traces: Iterable[Trace], *, log_y: bool = False) -> Figure:
    data = list(traces)
    layout: dict[str, Any] = {
        "title": {"text": _label(title)},
        "xaxis": {"title": {"text": _label(x_title)}, "automargin": True, "zeroline": False},
        "yaxis": {"title": {"text": _label(y_title)}, "automargin": True, "zeroline": False},
        "colorway": _COLOURS,
        "showlegend": len(data) > 1,
        "legend": {"orientation": "h", "y": -0.25},
    }
    if log_y:
        layout["yaxis"]["type"] = "log"
    if any(trace["type"] == "bar" for trace in data):
        layout["yaxis"] |= {"type": "category", "autorange": "reversed"}
    return plain({"data": data, "layout": layout})


def points(name: str, x: ArrayLike, y: ArrayLike) -> Trace:
    return {**line(name, x, y), "mode": "markers", "marker": {"opacity": 0.6}}


def line(name: str, x: ArrayLike, y: ArrayLike) -> Trace:
    return {"type": "scatter", "mode": "lines", "name": _label(name), "x": np.asarray(x), "y": np.asarray(y)}


def guide(name: str, x: ArrayLike, y: ArrayLike) -> Trace:
    """Return a dashed line to read the data against."""
    return {**line(name, x, y), "line": {"dash": "dash", "color": "#666666", "width": 1}}


def bars(name: str, values: Mapping[str, Any]) -> Trace:
    labels = [_label(label) for label in values]
    return {"type": "bar", "orientation": "h", "name": _label(name), "x": list(values.values()), "y": labels}


def heatmap(name: str, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Trace:
    grid = {"x": np.asarray(x), "y": np.asarray(y), "z": np.asarray(z)}
    return {"type": "heatmap", "colorscale": "Viridis", "colorbar": {"title": {"text": _label(name)}}, **grid}


def _label(text: str) -> str:
    return escape(text, quote=False)
