import gc
import os
import signal
import socket
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C and passes that on to the commands under test. A handler
# is not passed on, so with one they start as they do from a terminal.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The tests start many processes, and each would otherwise compile the harness anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Idle threads of OpenBLAS sleep at once. They would spin, on a core that another test needs.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")

#: The files with the longest tests. One that started last would leave the other cores idle.
FIRST = ("asv/test_author.py", "asv/test_suite.py", "tune/test_tutorial.py", "tune/test_search.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not any(map(item.path.match, FIRST)))


def pytest_collection_finish():
    """As in the command, Python need not keep looking for garbage among all that is imported."""
    gc.set_threshold(50_000)
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's cache of references."""
    os.environ["HARNESS_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def _no_downloads():
    """A test that downloads a collection by accident meets a port of ours that does not listen."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        os.environ["HARNESS_COLLECTIONS_URL"] = f"http://127.0.0.1:{closed.getsockname()[1]}"
        # A proxy would be asked for that address too.
        direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = ",".join(filter(None, [direct, "127.0.0.1"]))
        yield


@pytest.fixture(scope="session")
def outside_data():
    """The folder of real files that may not be redistributed with the project."""
    folder = os.environ.get("HARNESS_TEST_DATA")
    if not folder:
        pytest.skip("set HARNESS_TEST_DATA to the folder of outside data")
    return Path(folder).resolve()
