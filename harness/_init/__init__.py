"""``harness init``: setting up a solver's own repository."""
