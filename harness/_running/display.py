"""What a run shows while it goes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from harness._model.text import plain


def say(console: Console, *lines: str) -> None:
    """Print each distinct line as the text that it is."""
    for line in dict.fromkeys(lines):
        console.print(plain(line), markup=False, emoji=False, highlight=False, soft_wrap=True)


@contextmanager
def progress_bar(console: Console, total: int, done: int) -> Iterator[Callable[[int], None]]:
    """A bar over ``total`` solves. The function takes how many this run has dealt with."""
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    with Progress(
        "Solving", *columns, console=console, refresh_per_second=4, disable=console.quiet
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda solves: bar.update(task, completed=done + solves)
