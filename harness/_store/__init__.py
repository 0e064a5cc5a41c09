"""The run directory: the one thing that runs write and reports read."""
