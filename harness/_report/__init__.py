"""From a stored run to its reports: entries, statistics, a document, and its renderings."""
