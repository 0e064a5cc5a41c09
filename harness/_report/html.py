"""A document as one HTML page that needs no other file, no script and no network."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import jinja2

from harness._report.document import Block, Heading
from harness._report.shapes import Drawing
from harness._report.svg import to_svg
from harness._report.wording import printable


@cache
def template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["data_url"] = data_url
    return environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))


def data_url(drawing: Drawing) -> str:
    """As an image of its own, an SVG shares no identifier with the page and runs no script."""
    return "data:image/svg+xml," + to_svg(drawing).strip().replace("%", "%25").replace("#", "%23")


def to_html(blocks: Sequence[Block]) -> str:
    headings = [block for block in blocks if isinstance(block, Heading)]
    sections = [heading for heading in headings if heading.level == 2]
    return template().render(title=headings[0].text, sections=sections, blocks=blocks)
