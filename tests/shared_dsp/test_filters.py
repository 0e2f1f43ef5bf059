import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import freqz

from shared_dsp.filters import Decimator, Fir, History, bandpass, lowpass

SIGNAL = 5 + np.random.default_rng(0).normal(size=600)
CUTS = st.lists(st.integers(0, len(SIGNAL)), max_size=12).map(sorted)


def in_blocks(stage, cuts):
    return np.concatenate([stage.push(block).copy() for block in np.split(SIGNAL, cuts)])


@given(CUTS)
def test_fir_is_a_convolution_however_it_is_fed(cuts):
    taps = bandpass(125, 8, 30, 0.2)
    padded = np.pad(SIGNAL, (len(taps) - 1, 0), mode="edge")
    assert in_blocks(Fir(taps), cuts) == pytest.approx(np.convolve(padded, taps, "valid"))


@given(st.integers(1, 64), st.integers(1, 4), CUTS)
def test_decimator_does_not_depend_on_blocks(factor, order, cuts):
    whole = Decimator(factor, order).push(SIGNAL)
    assert len(whole) == len(SIGNAL) // factor
    assert in_blocks(Decimator(factor, order), cuts) == pytest.approx(whole)


@given(st.integers(1, 64), st.integers(1, 4))
def test_decimator_states_its_delay(factor, order):
    decimator = Decimator(factor, order)
    ramp = decimator.push(np.arange(20.0 * factor))
    assert ramp[order:] == pytest.approx(np.arange(order, 20) * factor - decimator.delay)


def test_decimator_rejects_what_would_alias():
    tone = np.sin(2 * np.pi * 115 * np.arange(2000) / 1000)
    assert np.abs(Decimator(8).push(tone)[3:]).max() < 0.001


def test_history_keeps_what_it_promises_and_refuses_more():
    history = History(3)
    history.append(np.array([7.0, 8.0]))
    assert history.view(-3, 2).tolist() == [7, 7, 7, 7, 8]
    history.append(np.arange(4.0))
    assert history.view(-1, 4).tolist() == [7, 7, 8, 0, 1]
    for start, end in [(-2, 0), (5, 7)]:
        with pytest.raises(IndexError):
            history.view(start, end)


def test_lowpass_has_the_stated_gains():
    _, gain = freqz(lowpass(250, 30, 0.2), worN=[0, 22, 30, 38], fs=250)
    assert np.abs(gain) == pytest.approx([1, 1, 0.5, 0], abs=0.01)
