"""``python -m harness``."""

from harness._cli.main import main

raise SystemExit(main())
