"""The functions that people call from their own code."""
