"""Deciding what is true of a problem, trusting no solver, and holding answers against it."""
