"""``harness shrink``: from a failure to a smallest problem that shows it."""
