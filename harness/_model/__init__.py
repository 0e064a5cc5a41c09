"""The types that every other part, and every plugin, speaks in."""
