import pytest

from seatbeat.flash import bundle
from tests.firmware.rig import compiled


@pytest.fixture(autouse=True)
def compile_once(monkeypatch):
    monkeypatch.setattr(bundle, "build", lambda: dict(compiled()))
