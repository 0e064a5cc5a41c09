"""The conformance suite for solver adapters."""
