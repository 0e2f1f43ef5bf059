import numpy as np
import pytest

import seatbeat
from tests.host.analysis.made import wandering_rr_s
from tests.host.monitor.browser import chromium

HOSTILE = "<img src=x onerror=alert(1)>"


def report_of(folder, rr_s, name="rr.txt", **options):
    np.savetxt(folder / name, np.multiply(rr_s, 1000), fmt="%.0f")
    seatbeat.analyze(folder / name, report=folder / "report.html", **options)
    return folder / "report.html"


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rr_s", "reason"),
    [([0.8, 0.81, 0.79], "need 360 s"), ([0.8] * 500, "varying"), ([0.5, 1.1] * 250, "premature")],
)
def test_a_poor_recording_still_gets_a_report_that_says_why(tmp_path, rr_s, reason):
    assert reason in report_of(tmp_path, rr_s).read_text("utf-8")
