"""The prompts and the progress of a calibration session in the terminal."""

import sys
from datetime import UTC, datetime
from functools import partial

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.cli.common.device_options import stop_on_signals
from seatbeat.cli.common.narration import Narrator
from seatbeat.cli.common.output import complain
from seatbeat.devices import record
from seatbeat.errors import SeatbeatError
from seatbeat.link import RecordOptions
from seatbeat.link.cuff import Cuff
from seatbeat.pressure.personal import readings
from seatbeat.pressure.session import REST_S, Guide
from seatbeat.progress import Progress
from seatbeat.store.cuff import Reading


def terminal_guide(source: Cuff | None) -> Guide:
    """Readings are typed, unless a cuff is their `source`."""
    return Guide(partial(_await, source), _rest, source.synthetic) if source else Guide(_ask, _rest)


def _ask(prompt: str, taken: list[Reading]) -> Reading:
    while True:
        print(f"{prompt} (as 120/80): ", end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline()
        except (KeyboardInterrupt, UnicodeError):
            line = ""
        if not (line and sys.stdin.isatty()):
            print(file=sys.stderr)
        if not line:
            raise SeatbeatError(f"stopped with no reading given; {_kept(taken)}")
        try:
            return readings.parse(line.strip())
        except SeatbeatError as error:
            complain(error)


def _await(source: Cuff, prompt: str, taken: list[Reading]) -> Reading:
    print(f"{prompt}. Waiting for the cuff to send it.", file=sys.stderr)
    asked = datetime.now(UTC)
    while True:
        try:
            deliveries = source.wait(asked)
        except KeyboardInterrupt:
            raise SeatbeatError(f"stopped before the cuff sent a reading; {_kept(taken)}") from None
        for note in filter(None, (each.note for each in deliveries)):
            complain(note)
        for reading in reversed([each.reading for each in deliveries if each.reading]):
            try:
                readings.checked(reading.sbp, reading.dbp)
            except SeatbeatError as error:
                complain(error)
            else:
                print(f"The cuff read {reading}.", file=sys.stderr)
                return reading


def _rest(device: str, options: RecordOptions, taken: list[Reading]) -> int:
    print(f"Sit still and do not talk for {WINDOW_S / 60:.0f} minutes.", file=sys.stderr)
    with stop_on_signals() as stop, Progress("at rest", REST_S, "s") as progress:
        try:
            number = record(device, options, Narrator(progress), stop)
        except SeatbeatError as error:
            raise SeatbeatError(f"{error} ({_kept(taken)})") from error
    if stop.is_set():
        raise SeatbeatError(f"stopped during the rest; {_kept(taken)}")
    return number


def _kept(taken: list[Reading]) -> str:
    if not taken:
        return "type one, or give the readings with --cuff"
    return f"kept: {', '.join(map(str, taken))}; `seatbeat calibrate --list` shows the readings"
