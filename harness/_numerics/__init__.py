"""The numerics that the judge and the built-in forms share. It is no public API."""
