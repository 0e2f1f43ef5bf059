import pytest
from hypothesis import settings

from tests.support import DATA, need

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path):
    """Each test has a store of its own, and never sees the user's."""
    folder = tmp_path / "home"
    with pytest.MonkeyPatch.context() as patch:  # not `monkeypatch`, which a test may undo
        patch.setenv("SEATBEAT_HOME", str(folder))
        yield folder


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    need(DATA.is_dir(), "the public recordings (see docs/development.md)")
    return DATA
