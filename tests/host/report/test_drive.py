import math
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import seatbeat
from seatbeat.analysis.alerts import Limits
from seatbeat.api import analyze_with
from seatbeat.pressure.estimators import CalibratedEstimator
from seatbeat.recording.features import extract
from seatbeat.recording.signals import Recording
from seatbeat.store.cuff import CuffCase, Reading, Stretch
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.wire.acknowledgement import BY_BUTTON, acknowledgement
from tests.host.analysis.made import wandering_rr_s
from tests.host.monitor.browser import chromium

HOSTILE = "<img src=x onerror=alert(1)>"


def report_of(folder, rr_s, name="rr.txt", **options):
    np.savetxt(folder / name, np.multiply(rr_s, 1000), fmt="%.0f")
    seatbeat.analyze(folder / name, report=folder / "report.html", **options)
    return folder / "report.html"


@pytest.mark.slow
def test_in_a_browser_it_leads_with_the_answer_and_fetches_nothing(tmp_path):
    rr_s = [*wandering_rr_s(400), 9.0, *wandering_rr_s(60)]
    path = report_of(tmp_path, rr_s, f"{HOSTILE}.txt", person=HOSTILE)
    with chromium() as browser:
        page, requests = browser.new_page(viewport={"width": 400, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.locator(".cards dt").all_inner_texts()[:2] == ["Pressure", "Heart rate"]
        assert page.locator("h2").all_inner_texts()[0] == "Timeline"
        assert HOSTILE in page.inner_text("h1")
        assert "signal_lost" in page.inner_text("section")
        assert page.inner_text("body").count("not a medical device") == 1
        widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
        assert len(widths) >= 5 and all(widths)
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rr_s", "reason"),
    [([0.8, 0.81, 0.79], "need 360 s"), ([0.8] * 500, "varying"), ([0.5, 1.1] * 250, "premature")],
)
def test_a_poor_recording_still_gets_a_report_that_says_why(tmp_path, rr_s, reason):
    assert reason in report_of(tmp_path, rr_s).read_text("utf-8")


@pytest.mark.slow
def test_an_arrest_stands_out_with_its_ecg_its_beats_and_its_acknowledgement(tmp_path):
    drive, started = driver(100, scenario=[Episode("arrest", 40, 60)]), datetime.now(UTC)
    answer = acknowledgement(55_000_000, "ventricular_arrhythmia", 40_000_000, BY_BUTTON)
    records = [*extract(drive, ("ecg",)), [answer]]
    stored = Recording("drive", 100, drive.channels, stored_records=lambda: iter(records))
    cuff = Reading(131, 82, logged=started + timedelta(seconds=20))
    case = CuffCase(0, Stretch(started, inputs={"rate_bpm": 70}), {0: cuff})
    estimator = CalibratedEstimator([case], None, started)
    analysis = analyze_with(stored, estimator, Limits(), None, tmp_path / "r.html", note=HOSTILE)
    (event,) = (each for each in analysis.events if each.kind == "ventricular_arrhythmia")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 400, "height": 800})
        page.goto((tmp_path / "r.html").as_uri())
        assert "Ventricular arrhythmia" in page.inner_text(".urgent")
        assert page.locator(".urgent").bounding_box()["y"] < 300
        words = page.inner_text("body")
        assert all(x in words for x in (HOSTILE, "0:55, by the button", "131/82 at 0:20"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 400

        # In the first row, ten seconds are 250 mm and each mark stands over an R peak.
        first_row = page.locator(".arrest svg.paper g").first
        marks = first_row.locator(".beat").evaluate_all("all => all.map(m => m.getBBox().x + 12)")
        trace = first_row.locator(".trace").last.get_attribute("d")
    x, y = np.cumsum(np.array(re.findall(r"-?\d+", trace), int).reshape(-1, 2), axis=0).T
    start_s = math.floor(event.start_s - 15 + 0.1)
    beats_s = drive.truth.beat_s[
        (drive.truth.beat_s > start_s) & (drive.truth.beat_s < start_s + 10)
    ]
    assert marks == pytest.approx(100 + 250 * (beats_s - start_s), abs=4)
    ecg = drive.channel("ecg")
    mv = ecg.read(round(start_s * ecg.rate_hz), round((start_s + 10) * ecg.rate_hz))
    heights_mm = [(np.median(y) - y[np.abs(x - mark) < 5].min()) / 10 for mark in marks]
    assert np.median(heights_mm) == pytest.approx(10 * (mv.max() - np.median(mv)), rel=0.3)


@pytest.mark.slow
def test_a_list_of_intervals_has_a_poincare_plot_and_says_that_it_has_no_ecg(tmp_path):
    html = report_of(tmp_path, [*wandering_rr_s(60), *wandering_rr_s(60) / 2.2]).read_text("utf-8")
    assert all(words in html for words in ("SD1 across", "pNN50", "no waveform for 1 of"))
    assert 'class="urgent"' not in html
