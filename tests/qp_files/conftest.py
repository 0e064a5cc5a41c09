import pytest

from harness_problems.files import Files
from opening import opened


@pytest.fixture
def load(tmp_path):
    """Open a file, which is given as text, as bytes or as a function that writes to a path."""

    def load(name, content, **params):
        path = tmp_path / name
        if callable(content):
            content(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return opened(Files(), path=path, **params)

    return load
