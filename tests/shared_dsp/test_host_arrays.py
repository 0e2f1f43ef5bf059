"""The host's short cuts give what the plain operations give."""

import numpy as np
import pytest

from shared_dsp.host_arrays import convolve, row_max


@pytest.mark.parametrize("taps", [5, 12, 25, 49])
@pytest.mark.parametrize("count", [3, 767, 768, 4900, 4901, 4948])
def test_convolve_is_numpys(taps, count):
    random = np.random.default_rng(count)
    samples, weights = random.normal(size=count), random.normal(size=taps)
    np.testing.assert_allclose(
        convolve(samples, weights), np.convolve(samples, weights), atol=1e-12
    )


def test_row_max_is_numpys():
    rows = np.random.default_rng(0).normal(size=(40, 5))
    assert row_max(rows).tolist() == rows.max(axis=1).tolist()
