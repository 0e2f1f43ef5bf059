import math

import pytest

from hardware import generate


def test_diagram_and_tables_follow_the_firmware():
    for path, content in generate.generated().items():
        assert path.read_text("utf-8") == content, "run python hardware/generate.py"


def test_response_has_the_documented_corner_and_the_data_sheets_roll_off():
    half_power = pytest.approx(math.sqrt(0.5), rel=0.01)
    assert abs(generate.response(0.087)) == half_power
    assert abs(generate.response(262)) == half_power
