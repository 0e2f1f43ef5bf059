"""The live page in real Chromium."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.monitor.access import Access
from seatbeat.monitor.drive import Drive
from seatbeat.monitor.run import Outputs, monitor, prepare
from seatbeat.monitor.server import serving
from seatbeat.store import Store
from seatbeat.virtual.synthetic import Episode, driver
from tests.host.monitor.browser import chromium
from tests.host.monitor.rig import PATIENCE_S, Rig, acknowledged, calibrate, eventually

STALE = re.compile(r"\bstale\b")
LOUD = re.compile(r"\bloud\b")
NOTE_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) {
        tones.push(this.type);
        this.onended = () => tones.push(`end of ${this.type}`);
        start.call(this, at);
    };
"""
# How much of a canvas is in a strong colour, as a trace is and the grid is not.
COLOURED_PIXELS = """canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 == 0 && Math.abs(red - data[i + 2]) > 60).length;
}"""

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that must raise no error, and ask nothing of any other host."""
    page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    page.set_default_timeout(1000 * PATIENCE_S)
    errors, urls = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: urls.append(request.url))
    yield page
    page.close()
    assert not errors
    assert all(url.startswith("http://127.0.0.1:") for url in urls)


@contextmanager
def live(rig, port=0):
    """Serve the rig, with a reading every half second as in a real drive."""
    done = threading.Event()

    def repeat_reading():
        while not done.wait(0.5):
            rig.bulletin.publish(rig.state["reading"])

    with serving(rig.drive, Access.at("127.0.0.1"), port) as url:
        threading.Thread(target=repeat_reading).start()
        try:
            yield url
        finally:
            done.set()


@contextmanager
def virtual_drive(recording, link):
    notices, stop = [], threading.Event()
    outputs = Outputs(Access.at("127.0.0.1"), 0, None, False, notices.append)
    options = RecordOptions(preview=True, link=link)
    with ThreadPoolExecutor(1) as pool:
        drive = pool.submit(monitor, recording, options, prepare(None, None, {}), outputs, stop)
        try:
            yield eventually(lambda: notices)[0].split()[-1]
        finally:
            stop.set()
            drive.result()


def drawn(page, selector):
    return page.locator(f"{selector} canvas").evaluate(COLOURED_PIXELS) > 100


@pytest.mark.slow
def test_a_virtual_board_with_a_pause_and_a_link_drop(page, monkeypatch):
    """The board waits for the page, which notes each stage, so a slow browser cannot miss one."""
    opened, take = threading.Event(), Drive.records
    monkeypatch.setattr(Drive, "records", lambda *given: opened.wait(PATIENCE_S) and take(*given))
    recording = driver(3600, scenario=[Episode("pause", 20, 32)])
    link = LinkOptions(runtime="cpython", speed=8, outages=((60, 85),))
    with virtual_drive(recording, link) as url:
        page.add_init_script("""
            window.seen = new Set();
            new MutationObserver(() => {
                const text = (id) => document.querySelector(id)?.textContent;
                const stale = document.querySelector("#rate")?.classList.contains("stale");
                seen.add(`${text("#banner-title")}, link ${text("#link b")}, stale ${stale}`);
            }).observe(document, { subtree: true, childList: true, attributes: true });
        """)
        page.goto(url)
        expect(page.locator("#drive")).to_contain_text("recording 1")
        opened.set()
        alerts = page.locator("#alert-list li.over")
        expect(alerts).to_contain_text(["the link is down", "No pulse"], ignore_case=True)
        expect(page.locator("#rate .value")).to_have_text(re.compile(r"^[67]\d$"))
        expect(page.locator("#rate")).not_to_have_class(STALE)
        expect(page.locator("#chips")).to_contain_text(
            re.compile(r"Link up.*ECG good\s+Mic good\s+Battery \d+%", re.S)
        )
        expect(page.locator("#synthetic")).to_be_visible()
        eventually(lambda: drawn(page, "#trace-ecg") and drawn(page, "#trace-apex"))
        expect(page.locator("#strip figcaption")).to_contain_text(re.compile(r"ECG from .* to 0:4"))
        page.locator("#acknowledge").click()
        eventually(lambda: acknowledged(1) == ["no_pulse", "signal_lost"])
        seen = page.evaluate("[...seen]")
        assert "No pulse, link up, stale false" in seen
        assert "Signal lost, link down, stale true" in seen
    expect(page.locator("#banner")).to_contain_text("Saved as recording 1")
    expect(page.locator("#rate")).to_have_class(STALE)


@pytest.mark.slow
def test_an_arrest_looks_and_sounds_like_nothing_else_until_any_page_acknowledges_it(page, browser):
    rig = Rig(scenario=[Episode("slow-pulse", 30, 70), Episode("pause", 70, 120)]).start()
    with live(rig) as url, browser.new_page() as other:
        page.add_init_script(NOTE_TONES)
        page.goto(url)
        other.goto(url)
        rig.play(25)
        expect(page.locator("#banner-title")).to_have_text("No alerts")
        page.get_by_role("button", name="Turn sound on").click()
        expect(page.locator("#sound")).to_have_text("Mute")
        assert page.evaluate("tones").count("triangle") == 1  # to show how loud it is

        rig.play(65)
        expect(page.locator("#banner-title")).to_have_text("Slow pulse")
        eventually(lambda: page.evaluate("tones").count("triangle") > 1)
        assert "sawtooth" not in page.evaluate("tones")
        expect(page.locator("#first-aid")).to_be_hidden()

        rig.play(85)
        expect(page.locator("#banner")).to_contain_text(
            re.compile("Possible cardiac arrest.*No pulse.*Stop the vehicle.*emergency", re.S),
            use_inner_text=True,
        )
        expect(page.locator("body")).to_have_css("background-color", "rgb(92, 0, 0)")
        expect(page.locator("#rate .value")).to_have_text("–")
        page.set_viewport_size({"width": 375, "height": 800})
        assert page.locator("html").evaluate("root => root.scrollWidth") == 375
        eventually(lambda: "sawtooth" in page.evaluate("tones"))
        other.locator("#acknowledge").click()
        eventually(lambda: "end of sawtooth" in page.evaluate("tones"))
        expect(page.locator("#first-aid")).to_be_visible()
        expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
        assert len(rig.drive.acknowledger.take()) == 2


@pytest.mark.slow
def test_a_cuff_reading_is_asked_for_quietly_and_typed_and_no_button_outlives_the_drive(page):
    rig = Rig("ada", scenario=[Episode("pause", 30, 40)]).start()
    rig.play(160)
    rig.send_strip(14, 52)
    with live(rig) as url:
        page.goto(url)
        expect(page.locator("#cuff")).to_contain_text(
            re.compile("due: no cuff reading today.*at a stop, never while driving", re.S)
        )
        expect(page.locator("#banner")).not_to_have_class(LOUD)
        for typed, said in (("<b>", "'<b>' is no cuff reading"), ("80/120", "looks swapped")):
            page.get_by_label("Cuff reading").fill(typed)
            page.keyboard.press("Enter")
            expect(page.locator("#cuff-note")).to_contain_text(said)
        page.get_by_label("Cuff reading").fill("131/84")
        page.get_by_role("button", name="Store").dblclick()
        expect(page.locator("#cuff h2 b")).to_have_text("131/84 at 2:40")
        expect(page.locator("#cuff-due")).to_be_empty()
        expect(page.locator("#trend-pressure")).to_contain_text("● cuff")
        expect(page.locator("#pressure")).not_to_contain_text("seatbeat calibrate")
        expect(page.locator("#strip")).to_contain_text("No pulse, raised at 0:3")
        rig.drive.finish()
    expect(page.locator("#pressure .value")).to_have_text("131/84")
    assert len(rig.state["cuffs"]) == 1
    expect(page.locator("button:visible")).to_have_text(["◐", "Strip"])
    page.get_by_role("button", name="Strip").click()
    expect(page.locator("#strip svg.paper")).to_be_in_viewport()
    assert page.locator("#strip .beat").count() > 20
    expect(page.locator("#strip .trace").first).to_have_css("fill", "none")


@pytest.mark.slow
def test_a_reload_shows_the_drive_so_far_with_an_alert_that_nobody_saw(page):
    person = "<b>ada</b>"
    calibrate(person)
    rig = Rig(person, scenario=[Episode("pause", 30, 45)]).start()
    with live(rig) as url:
        rig.play(184)
        page.goto(url)
        expect(page.locator("#pressure")).to_contain_text("3:04 until the first 360 s window")
        rig.play(900)
        page.reload()
        expect(page.locator("#drive")).to_have_text("<b>ada</b> · recording 7 · 15:00")
        expect(page.locator("#pressure")).to_contain_text(
            re.compile(r"122/79 mmHg\s+90% interval \d+–\d+ / .*default · calibrated 3 days", re.S)
        )
        for trend in ("rate", "rmssd", "exponent", "pressure"):
            assert drawn(page, f"#trend-{trend}")
        expect(page.locator("#banner-title")).to_have_text("Earlier: no pulse")
        page.locator("#alert-list .acknowledge").click()
        expect(page.locator("#banner-title")).to_have_text("No alerts")


@pytest.mark.slow
def test_a_monitor_that_dies_leaves_nothing_looking_live_and_is_found_again(page):
    rig = Rig().start()
    rig.play(60)
    with live(rig) as url:
        page.goto(url)
        expect(page.locator("#rhythm .value")).to_have_text("Regular")
    expect(page.locator("#banner-title")).to_have_text("Monitor not answering")
    for card in ("#rate", "#pressure", "#rhythm", "#traces"):
        expect(page.locator(card)).to_have_class(STALE)

    rig = Rig("bob").start()
    rig.play(20)
    with live(rig, int(url.strip("/").rpartition(":")[2])):
        expect(page.locator("#pressure")).to_contain_text("seatbeat calibrate --person bob")
        expect(page.locator("#rate")).not_to_have_class(STALE)


@pytest.mark.slow
def test_a_failure_does_not_pass_for_the_end_of_the_drive(page, monkeypatch):
    def fail(*_):
        raise SeatbeatError("the disk is full")

    link = LinkOptions(runtime="cpython", speed=1)
    with pytest.raises(SeatbeatError), virtual_drive(driver(3600), link) as url:
        page.goto(url)
        expect(page.locator("#drive")).to_contain_text("recording 1")
        monkeypatch.setattr(Store, "append", fail)
        expect(page.locator("#banner")).to_have_class(LOUD)
    expect(page.locator("#banner")).to_contain_text("Monitoring failed The disk is full")


@pytest.mark.slow
def test_it_fits_a_laptop_and_a_tablet_in_light_and_dark_and_works_with_a_token(page, monkeypatch):
    monkeypatch.setenv("SEATBEAT_TOKEN", "a-token-for-the-tablet")
    calibrate(None)
    rig = Rig(scenario="tour").start()
    rig.play(900)
    with live(rig) as url:
        page.goto(url)
        expect(page.locator("#alert-list li")).to_have_count(len(rig.state["events"]))
        for width, height in ((1280, 720), (1180, 820), (820, 1100), (768, 1024)):
            page.set_viewport_size({"width": width, "height": height})
            assert page.locator("html").evaluate("root => root.scrollWidth") == width
            expect(page.locator("#trend-pressure")).to_be_in_viewport(ratio=0.75)
        body = page.locator("body")
        expect(body).to_have_css("background-color", "rgb(238, 241, 244)")
        page.emulate_media(color_scheme="dark")
        expect(body).to_have_css("background-color", "rgb(11, 15, 20)")
        page.locator("#theme").click()
        expect(body).to_have_css("background-color", "rgb(238, 241, 244)")
