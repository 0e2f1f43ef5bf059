"""The monitor against its budgets: delay to the page, processor share, and memory over 8 h.

The board is virtual and runs in a process of its own, so its work is not counted; making its
synthetic input is, as that happens here. The 8 h drive has planted beats in place of a board.
"""

import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.monitor.access import Access
from seatbeat.monitor.drive import Drive
from seatbeat.monitor.run import Outputs, monitor, prepare
from seatbeat.store import Store
from seatbeat.virtual.bridges.pipe import PipeDevice
from shared_dsp.clock import US_PER_S
from shared_dsp.records import Beat
from tests.benchmarks.figures import Figure, whole_process
from tests.host.monitor.browser import chromium
from tests.host.monitor.rig import Rig, calibrate, eventually

SETTLE_S, MEASURED_S = 4, 15
HOUR_S = 3600
# Notes the time of the first frame that the browser draws after each message of beats.
NOTE_BEATS = """
    window.shown = [];
    window.EventSource = class extends EventSource {
        constructor(url) {
            super(url);
            this.addEventListener("message", ({ data }) => {
                for (const { time_s } of JSON.parse(data).beats ?? []) {
                    requestAnimationFrame(() => shown.push([time_s, Date.now() / 1000]));
                }
            });
        }
    };
"""


def figures():
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, SEATBEAT_HOME=home):
        calibrate(None)
        with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere):
            delay_s, share = _live_drive()
        short_mb, long_mb = _peak_megabytes(1), _peak_megabytes(8)
    yield Figure("monitor: a beat's frame to the page, worst", delay_s, "s", "budget", 1, "under 1")
    yield Figure("monitor: with a page open", 100 * share, "% of a core", "budget", 5, "under 1")
    yield Figure("monitor: peak memory over 8 h", long_mb, "MB", "over 1 h", short_mb, "about 1")


def _live_drive():
    """The longest delay from a beat's bytes to the screen, and the host's share of a core."""
    read, take, arrived_at, last_read_at = PipeDevice.read, Drive.records, {}, [0.0]

    def timed_read(device, timeout_s):
        packets = read(device, timeout_s)
        last_read_at[0] = time.time()
        return packets

    def timed_records(drive, records):
        arrived_at.update(
            {r.time_us / US_PER_S: last_read_at[0] for r in records if type(r) is Beat}
        )
        take(drive, records)

    notices, stop = [], threading.Event()
    outputs = Outputs(Access.at("127.0.0.1"), 0, None, True, notices.append)
    options = RecordOptions(preview=True, link=LinkOptions(speed=1))
    with (
        patch.object(PipeDevice, "read", timed_read),
        patch.object(Drive, "records", timed_records),
        chromium() as browser,
        ThreadPoolExecutor(1) as pool,
    ):
        page = browser.new_page()
        page.add_init_script(NOTE_BEATS)
        pool.submit(monitor, "virtual", options, prepare(None, None, {}), outputs, stop)
        try:
            page.goto(eventually(lambda: notices)[0].split()[-1])
            time.sleep(SETTLE_S)
            before_s = time.process_time()
            time.sleep(MEASURED_S)
            share = (time.process_time() - before_s) / MEASURED_S
            shown = page.evaluate("shown")
        finally:
            stop.set()
    return max(shown_at - arrived_at[beat_s] for beat_s, shown_at in shown), share


def _peak_megabytes(hours):
    """Of a process that stores, analyses and publishes that much of a drive with alerts."""
    return whole_process(sys.executable, "-m", __name__, hours)[1]


def _drive(hours):
    rig = Rig(seconds=8 * HOUR_S, scenario="tour").start()
    with Store() as store:
        recording = store.create_recording(datetime.now(UTC), "virtual", synthetic=True)
        for _ in range(hours * 60):
            minute = [record for _ in range(60) for record in rig.next_second()]
            store.append(recording, minute)
            rig.drive.records(minute)


if __name__ == "__main__":
    _drive(int(sys.argv[1]))
