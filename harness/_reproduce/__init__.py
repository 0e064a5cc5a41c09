"""Repeating one solve: in a process that can be killed, or as a script for a bug report."""
