"""``harness tune``: the fastest configuration that is correct on a user's problems."""
