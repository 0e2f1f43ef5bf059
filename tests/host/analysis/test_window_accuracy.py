"""The figures of docs/accuracy/windows.md that are quick to check."""

from importlib.util import find_spec

import numpy as np
import pytest

from tests.accuracy import angles, artefacts, breathing
from tests.host.analysis.made import span_of, wandering_rr_s
from tests.support import need


def test_the_first_and_last_beat_of_its_30_s_decide_an_angle():
    streamed, foretold = angles.streamed_and_foretold_deg(span_of(wandering_rr_s(370)))
    assert len(streamed) > 100
    assert np.corrcoef(streamed, foretold)[0, 1] > 0.99
    assert np.std(streamed - foretold) < 0.15 * np.std(streamed)


@pytest.mark.slow
@pytest.mark.parametrize("name", artefacts.STRAPS[:3])
def test_a_real_straps_rmssd_is_near_neurokits_after_its_correction(data, name):
    need(find_spec("neurokit2"), "NeuroKit2")
    ours, uncleaned = artefacts.against_neurokit(data / name).T
    assert ours == pytest.approx(1, abs=0.2)
    assert uncleaned.max() > 2


@pytest.mark.slow
def test_breathing_from_the_ecg_of_people_who_had_no_say(data):
    errors = [breathing.window_error(*record) for record in breathing.bidmc(data, held_out=True)]
    assert np.isfinite(errors).mean() >= 0.75
    assert np.nanmean(errors) <= 1.5
