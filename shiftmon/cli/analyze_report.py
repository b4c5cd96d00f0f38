"""An analysis as one HTML file, with Plotly inside it so that it needs no network."""

from datetime import datetime, tzinfo
from html import escape

from plotly.subplots import make_subplots

from shiftmon.cli.analyze_text import facts, measures_present, minute_start
from shiftmon.physio import Analysis

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }}
h1 {{ font-size: 1.4rem; overflow-wrap: anywhere; }}
h2 {{ font-size: 1.1rem; }}
th {{ text-align: left; padding-right: 1rem; vertical-align: top; white-space: nowrap; }}
</style>
</head>
<body>
<h1>{title}</h1>
<table>{facts}</table>
{charts}
{warnings}
<p>Made by shiftmon, which is not a medical device. A gap in a line is a minute that could not be trusted.</p>
</body>
</html>
"""


def report_html(analysis: Analysis, title: str, zone: tzinfo) -> str:
    rows = "".join(f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in facts(analysis, zone))
    items = "".join(f"<li>{escape(warning)}</li>" for warning in analysis.warnings)
    warnings = f"<h2>Assumed or left out</h2><ul>{items}</ul>" if items else ""
    return _PAGE.format(title=escape(title), facts=rows, charts=_charts(analysis, zone), warnings=warnings)


def _charts(analysis: Analysis, zone: tzinfo) -> str:
    measures = measures_present(analysis)
    if not measures:
        return ""
    if analysis.start:
        # One offset throughout, or the hour that a clock change repeats would be drawn over itself.
        local = analysis.start.astimezone(zone)
        fixed = datetime.fromisoformat(local.isoformat()).tzinfo or zone
        times: list[object] = [minute_start(analysis, minute, fixed) for minute in analysis.minutes]
        axis = f"Time ({local:%Z})"
    else:
        times, axis = [minute.offset_s / 60 for minute in analysis.minutes], "Minutes from the start"
    figure = make_subplots(len(measures), shared_xaxes=True, subplot_titles=list(measures.values()))
    width = 2 if len(times) <= 180 else 1
    style = {"mode": "lines+markers", "marker_size": 2.5 * width, "line": {"color": "#1f6f8b", "width": width}}
    for row, (name, label) in enumerate(measures.items(), 1):
        values = [getattr(minute, name) for minute in analysis.minutes]
        figure.add_scatter(x=times, y=values, name=label, row=row, col=1, yhoverformat=".1f", **style)
    figure.update_xaxes(showticklabels=True)
    figure.update_xaxes(title_text=axis, row=len(measures), col=1)
    margin = {"l": 40, "r": 10, "t": 50, "b": 50}
    figure.update_layout(template="plotly_white", showlegend=False, height=100 + 220 * len(measures), margin=margin)
    return figure.to_html(full_html=False, include_plotlyjs=True, div_id="minutes", config={"displaylogo": False})
