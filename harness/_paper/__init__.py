"""`harness paper`: a shipped study, set beside the figures that were published for it."""
