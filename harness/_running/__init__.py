"""Running a study: killable worker processes, locally or on a cluster."""
