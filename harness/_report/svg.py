"""A drawing as small SVG.

Every run writes its figures, and importing matplotlib would take longer than the whole report.
"""

from __future__ import annotations

import math
from html import escape

import numpy as np

from harness._report.intervals import Reals
from harness._report.shapes import FONT_SIZE, Area, Drawing, Label, Line, Markers, Shape


def to_svg(drawing: Drawing) -> str:
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    return (
        f"<svg xmlns='http://www.w3.org/2000/svg' width='{width}pt' height='{height}pt' "
        f"viewBox='0 0 {width} {height}' font-family='DejaVu Sans,Arial,sans-serif' "
        f"font-size='{FONT_SIZE}' stroke-linejoin='round'>"
        f"<rect width='{width}' height='{height}' fill='white'/>"
        f"{''.join(map(_element, drawing.shapes))}</svg>\n"
    )


def _element(shape: Shape) -> str:
    match shape:
        case Line(x, y, colour, width, dashes):
            dashed = f" stroke-dasharray='{' '.join(map(str, dashes))}'" if dashes else ""
            look = f"fill='none' stroke='{colour}' stroke-width='{width:g}'{dashed}"
            return f"<path d='{_path(x, y)}' {look}/>"
        case Area(x, y, colour):
            return f"<path d='{_path(x, y)}z' fill='{colour}'/>"
        case Markers(x, y, outline, colour, fill):
            sides = " ".join(f"{step:.2g}" for step in np.diff(outline, axis=0).round(2).flat)
            starts = filter(None, _points(x + outline[0, 0], y + outline[0, 1]))
            path = "".join(f"M{start}l{sides}z" for start in starts)
            return f"<path d='{path}' fill='{fill}' stroke='{colour}'/>"
        case Label(x, y, text, anchor, bold, turned):
            look = " font-weight='bold'" * bold
            look += f" transform='rotate(-90 {x:.1f} {y:.1f})'" * turned
            place = f"x='{x:.1f}' y='{y:.1f}' text-anchor='{anchor}'"
            return f"<text {place}{look}>{escape(text)}</text>"


def _points(x: Reals, y: Reals) -> list[str]:
    """Each point to a tenth, or nothing where it has no place."""
    rounded = zip(x.round(1).tolist(), y.round(1).tolist(), strict=True)
    return [f"{a:g} {b:g}" if math.isfinite(a + b) else "" for a, b in rounded]


def _path(x: Reals, y: Reals) -> str:
    points = _points(x, y)
    return "".join(
        (" " if previous else "M") + point
        for previous, point in zip(["", *points], points, strict=False)
        if point and point != previous
    )
