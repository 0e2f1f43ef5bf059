"""A drive that tests step through by hand, with planted beats and a clock of their own."""

import time
from datetime import UTC, datetime, timedelta

import numpy as np

from seatbeat.link import Started
from seatbeat.monitor.drive import Drive
from seatbeat.monitor.mailbox import LIVE, PUBLIC, Mailbox
from seatbeat.monitor.run import prepare
from seatbeat.store import Store, cuff
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import AFTER_GAP, FROM_ECG, GOOD, OFF, Beat, Contact
from shared_dsp.strips import STRIP_SAMPLES, Strip
from shared_dsp.wire.acknowledgement import ALERT_NAMES, Acknowledgement

PATIENCE_S = 90


class Rig:
    def __init__(self, person=None, limits=None, seconds=3600, cuff=None, **simulated):
        self.driver, self.notices = driver(seconds, **simulated), []
        self.truth = self.driver.truth
        self.clock_s, self.played_s, self._lost = 0.0, 0, True
        subject = prepare(person, None, limits or {})
        self.drive = Drive(subject, self.notices.append, cuff, lambda: self.clock_s)
        self.bulletin = self.drive.bulletin

    def start(self):
        self.drive.acknowledger.set_clock(lambda: self.played_s * 10**6)
        self.drive.started(Started(7, datetime.now(UTC), "virtual", True, None, None))
        return self

    def listen(self, kinds=(*PUBLIC, *LIVE)):
        mailbox = Mailbox(kinds, 10**6)
        self.bulletin.subscribe(mailbox)
        return mailbox

    def play(self, until_s):
        while self.played_s < until_s:
            self.clock_s += 1
            self.drive.records(self.next_second())

    def next_second(self):
        start_s, self.played_s = self.played_s, self.played_s + 1
        end_us = self.played_s * 10**6
        if self.truth.during(np.array([start_s]), "leaving-seat")[0]:
            self._lost = True
            return [Contact(end_us, OFF, OFF)]
        beats = []
        for beat_s in self.truth.beat_s[
            slice(*self.truth.beat_s.searchsorted([start_s, start_s + 1]))
        ]:
            beats.append(Beat(int(beat_s * 1e6), FROM_ECG, AFTER_GAP * self._lost, 100))
            self._lost = False
        return [*beats, Contact(end_us, GOOD, GOOD)]

    def send_strip(self, start_s, end_s):
        """The driver's ECG, as a board would send it."""
        ecg = self.driver.channel("ecg")
        millivolts = ecg.read(round(start_s * ecg.rate_hz), round(end_s * ecg.rate_hz))
        microvolts, period_us = 1000 * millivolts[:: round(ecg.rate_hz / 125)], 8000
        for first in range(0, len(microvolts) - STRIP_SAMPLES + 1, STRIP_SAMPLES):
            piece = microvolts[first : first + STRIP_SAMPLES]
            codes = ((piece - piece.min()) / 20).astype(np.uint8).tobytes()
            time_us = start_s * 10**6 + first * period_us
            self.drive.records([Strip(time_us, 0, period_us, int(piece.min()), 20_000, codes)])

    @property
    def state(self):
        return self.bulletin.state()


def emptied(mailbox):
    mailbox.close()
    return list(mailbox)


def calibrate(person, sbp=122, dbp=79):
    """One cuff reading, three days ago."""
    stretch = cuff.Stretch(datetime.now(UTC) - timedelta(days=3), inputs={"rate_bpm": 70})
    with Store() as store:
        cuff.add_case(store, person, stretch, [cuff.Reading(sbp, dbp)])


def acknowledged(recording):
    """The kinds of alert whose acknowledgements are in the store."""
    with Store() as store:
        records = [each for batch in store.recording(recording).stored_records() for each in batch]
    return [ALERT_NAMES[record.alert] for record in records if type(record) is Acknowledgement]


def eventually(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value
