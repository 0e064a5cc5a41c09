"""``harness inspect``: why one problem is hard, and a script that shows a wrong answer."""
