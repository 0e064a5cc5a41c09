"""`harness compare`: two stored runs, paired by problem."""
