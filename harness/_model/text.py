"""Keeping users' text from acting on a terminal or breaking a file."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def plain(text: str) -> str:
    """The text with control characters, but for newlines and tabs, spelt out as escapes."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def printable(text: str) -> str:
    """Text that UTF-8 can hold: undecodable bytes, as in old file names, become escapes."""
    return text.encode("utf-8", "backslashreplace").decode("utf-8")
