"""Market data: from the files that people have to one table of returns."""
