"""A drawing as PDF, through matplotlib.

Letters are drawn as outlines. Embedding a font takes ten times as long as the rest of a figure.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from functools import lru_cache

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from harness._report.shapes import FONT_SIZE, Area, Drawing, Label, Line, Markers, Shape

_POINTS_PER_INCH = 72
#: The share of a label's width that lies before its anchor.
_LEAD = {"start": 0.0, "middle": 0.5, "end": 1.0}


def to_pdf(drawing: Drawing) -> bytes:
    """Draws the same way whatever the user's matplotlibrc says, and leaves that as it was."""
    content = io.BytesIO()
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams["lines.scale_dashes"] = False
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH))
        to_shares = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1)
        for order, shape in enumerate(drawing.shapes):
            for artist in _artists(shape):
                artist.set(transform=to_shares + figure.transFigure, zorder=order)
                figure.add_artist(artist)
        figure.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


def _artists(shape: Shape) -> Iterator[Artist]:
    match shape:
        case Line(x, y, colour, width, dashes):
            line = Line2D(x, y, color=colour, linewidth=width, solid_capstyle="butt")
            line.set_dashes(dashes)
            yield line
        case Area(x, y, colour):
            yield Polygon(np.column_stack([x, y]), color=colour, linewidth=0)
        case Markers(x, y, outline, colour, fill):
            for point in np.column_stack([x, y])[np.isfinite(x + y)]:
                yield Polygon(point + outline, edgecolor=colour, facecolor=fill, joinstyle="round")
        case Label(x, y, text, anchor, bold, turned) if text.strip():
            letters = _letters(text, bold)
            width = np.asarray(letters.vertices)[:, 0].max(initial=0)
            place = Affine2D().translate(-_LEAD[anchor] * width, 0)
            place.rotate_deg(90 * turned).scale(1, -1).translate(x, y)
            yield PathPatch(letters.transformed(place), color="black", linewidth=0)


@lru_cache(1024)
def _letters(text: str, bold: bool) -> Path:
    font = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal", size=FONT_SIZE)
    # Two bare dollar signs would start a formula.
    return TextPath((0, 0), text.replace("$", r"\$"), prop=font)
