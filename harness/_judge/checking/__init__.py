"""Checking a certificate against the problem, which alone makes it a reference."""
