"""Measuring an answer against a reference."""
