"""Study files that `harness run NAME` finds by name."""
