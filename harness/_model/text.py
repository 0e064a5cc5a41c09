"""Keeping users' text from acting on a terminal."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def plain(text: str) -> str:
    """The text with control characters, but for newlines and tabs, spelt out as escapes."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
