"""Where a plugin failed, as text of a bounded size, without the harness's frames above it."""

import os
from itertools import dropwhile
from pathlib import Path
from traceback import StackSummary, TracebackException

_HARNESS = f"{Path(__file__).parents[1]}{os.sep}"
_LONGEST_LINE, _LONGEST = 500, 8000


def traceback_of(error: BaseException) -> str:
    """An exception with its causes. Empty if the harness raised it, over a malformed answer."""
    summary = TracebackException.from_exception(error)
    frames = list(dropwhile(lambda frame: frame.filename.startswith(_HARNESS), summary.stack))
    summary.stack = StackSummary.from_list(frames)
    return _bounded("".join(summary.format()).splitlines()) if frames else ""


def stack_in(dump: str) -> str:
    """The stacks that ``faulthandler`` wrote."""
    ours = (f'  File "{_HARNESS}', '  File "<string>", line 1 in <module>', "Extension modules:")
    return _bounded([line for line in dump.splitlines() if not line.startswith(ours)])


def _bounded(lines: list[str]) -> str:
    """The middle is left out, so that both the first cause and the last exception remain."""
    text = "\n".join(line[:_LONGEST_LINE] + "…" * (len(line) > _LONGEST_LINE) for line in lines)
    if len(text) > _LONGEST:
        text = f"{text[: _LONGEST // 2]}\n…\n{text[-_LONGEST // 2 :]}"
    return text.strip()
