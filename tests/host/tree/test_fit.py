import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.tree.evidence import Circulation, Cuff, Waveform
from seatbeat.tree.fit import DAMPED, INFERRED, UNEXPLAINED, fit
from seatbeat.tree.model import baseline_model
from tests.accuracy.tree import WRIST, cuff_of, fit_record, planted, recovery, waveform_of

MODEL = baseline_model()
CIRCULATION, SITE = Circulation(MODEL), MODEL.anatomy.site(WRIST)


@pytest.mark.slow
@pytest.mark.parametrize(("observe", "noise"), [(waveform_of, 0.1), (cuff_of, 0.01)])
def test_planted_parameters_come_back_within_5_percent(observe, noise):
    for name, (errors, _) in recovery(observe, noise, assumptions_hold=True, people=5).items():
        assert len(errors) == 5
        assert errors.max() < 0.05, name


@pytest.mark.slow
def test_intervals_mostly_hold_the_truth_when_nothing_assumed_is_true():
    found = recovery(waveform_of, 2, assumptions_hold=False, people=12)
    assert np.concatenate([covered for _, covered in found.values()]).mean() > 0.75


@pytest.mark.slow
def test_a_cuff_leaves_compliance_open_and_a_known_stroke_narrows_resistance():
    rng = np.random.default_rng(0)
    cuff = cuff_of(CIRCULATION, planted(rng, assumptions_hold=True), rng, sd_mmhg=5)
    free, known = fit(CIRCULATION, cuff), fit(CIRCULATION, cuff, stroke_volume_known=True)
    assert "compliance" in free.undetermined
    assert set(known.assumed) - set(free.assumed) == {"stroke_volume"}
    wide, narrow = free.estimates["resistance"], known.estimates["resistance"]
    assert narrow.high - narrow.low < 0.6 * (wide.high - wide.low)


@pytest.mark.slow
def test_nothing_is_inferred_from_what_no_artery_gives():
    spiky = np.zeros(21, complex)
    spiky[[0, 1, 9]] = 90, 3, 20
    for evidence, reasons in (
        (Waveform(spiky, SITE), {UNEXPLAINED}),
        (Cuff(MODEL, (290, 25), 480, SITE, 5, 10), {UNEXPLAINED, DAMPED}),
    ):
        found = fit(CIRCULATION, evidence)
        assert found.reason in reasons
        assert [found.estimates[name] for name in INFERRED] == [None] * 3
        assert np.isnan(found.curves["central_mmhg"]).all()


def test_an_uncalibrated_wave_is_refused():
    with pytest.raises(SeatbeatError, match="calibrated"):
        Waveform(np.ones(21, complex), SITE)


@pytest.mark.slow
def test_real_waveforms_are_fitted_to_a_few_mmhg(data):
    fits, residuals = zip(*map(fit_record, sorted(data.glob("cinc2014/*.hea"))[::12]), strict=True)
    assert np.median(residuals) < 3
    speeds = [each.estimates["pwv_m_s"].value for each in fits if not each.reason]
    assert len(speeds) >= 5
    assert 4 < min(speeds) < max(speeds) < 14
