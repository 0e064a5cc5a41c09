"""The built-in forms."""

import harness
from harness_forms.original import Original
from harness_forms.svd import Svd


@harness.hookimpl
def harness_forms() -> list[harness.Form]:
    """Every built-in form."""
    return [Original(), Svd()]
