"""A comparison as Markdown, for a pull request or the summary of a CI job."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from harness._model.errors import InputError
from harness._report.document import Block
from harness._report.output.markdown import to_markdown


def append_markdown(path: Path, blocks: Sequence[Block]) -> None:
    """Add to the end of a file, since other commands of a CI step may have written to it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as file:
            file.write("\n\n" * (path.stat().st_size > 0) + to_markdown(blocks))
    except OSError as error:
        raise InputError(f"cannot write the Markdown to {path}: {error.strerror}") from error
