"""What is behind ``harness.asv``."""
