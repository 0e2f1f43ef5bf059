"""The cuff protocol with a live device. Each reading is on the disk before the next step begins."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.cli.common.device_options import stop_on_signals
from seatbeat.cli.common.narration import Narrator
from seatbeat.cli.common.output import complain
from seatbeat.devices import change_settings, record
from seatbeat.devices.find import open_device
from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.link.cuff import Cuff
from seatbeat.pressure.personal import calibration, readings
from seatbeat.progress import Progress
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading, Stretch
from shared_dsp.wire.settings import DEFAULTS

REST_S = WINDOW_S + 4  # the last beats of the window must settle
PERSONAL_SETTINGS = ("bf_curve",)


def run_session(
    store: Store,
    person: str | None,
    device: str | None,
    link: LinkOptions,
    given: Sequence[Reading],
    source: Cuff | None,
) -> tuple[str | None, list[str]]:
    """Return the board, or None for a strap, and warnings.

    Readings are typed, unless they are `given` or come from a cuff that is their `source`.
    """
    ask = partial(_await, source) if source else _ask
    with open_device(device, link) as found:  # fail now, and not after a reading
        device, is_strap, synthetic = device or found.name, found.is_strap, found.synthetic
    synthetic |= bool(source and source.synthetic)
    unrecorded = Stretch(datetime.now(UTC), synthetic=synthetic)
    taken = list(given) or [ask("Sit at rest, and take a cuff reading", [])]
    case = cuff.add_case(store, person, unrecorded, taken)
    number = _rest(device, person, link, taken)
    if "continues" in store.entry(number).notes:  # that was the backlog of a broken recording
        number = _rest(device, person, link, taken)
    recording = store.recording(number)
    stretch, problem = calibration.stretch_of(recording)
    stretch = replace(stretch, synthetic=synthetic)
    cuff.set_stretch(store, case, stretch)
    for prompt in () if given else _further_prompts(taken):
        taken.append(ask(prompt, taken))
        cuff.add_reading(store, case, taken[-1])
    warnings = [calibration.poor_signal(recording, problem)] if problem else []
    return None if is_strap else device, warnings + calibration.disagreement(taken)


def _further_prompts(taken: list[Reading]) -> Iterator[str]:
    yield "Take a second reading"
    while not readings.agree(taken) and len(taken) < readings.MOST_READINGS:
        yield f"They differ by over {readings.AGREEMENT_MMHG} mmHg. Take another"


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


def _rest(device: str, person: str | None, link: LinkOptions, taken: list[Reading]) -> int:
    print(f"Sit still and do not talk for {WINDOW_S / 60:.0f} minutes.", file=sys.stderr)
    options = RecordOptions(REST_S, person, link=link)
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


def send_settings(
    store: Store, person: str | None, device: str | None, link: LinkOptions
) -> dict[str, Any]:
    """Put the person's settings on the board, in place of the last person's, and read them back."""
    wanted = {name: DEFAULTS[name] for name in PERSONAL_SETTINGS}
    wanted |= store.person_setting(person, "board")
    try:
        stored = change_settings(device, wanted, link)
    except SeatbeatError as error:
        raise SeatbeatError(f"the readings are kept, but no settings were sent: {error}") from error
    for name, value in wanted.items():
        if not _same(stored.get(name), value):
            raise SeatbeatError(
                f"the readings are kept, but the board reads back {name} as {stored.get(name)}; "
                "run `seatbeat flash`, then `seatbeat calibrate --send`"
            )
    return {name: stored[name] for name in wanted}


def _same(stored: Any, sent: Any) -> bool:
    """Equal, but for the board's 32-bit floats."""
    if isinstance(stored, list) and isinstance(sent, list):
        return len(stored) == len(sent) and all(map(_same, stored, sent))
    if isinstance(stored, int | float) and isinstance(sent, float):
        return math.isclose(stored, sent, rel_tol=1e-5, abs_tol=1e-9)
    return bool(stored == sent)
