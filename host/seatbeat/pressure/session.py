"""The cuff protocol with a live device. Each reading is on the disk before the next step begins."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.devices import change_settings
from seatbeat.devices.find import open_device
from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.pressure.personal import calibration, readings
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading, Stretch
from shared_dsp.wire.settings import DEFAULTS

REST_S = WINDOW_S + 4  # the last beats of the window must settle
PERSONAL_SETTINGS = ("bf_curve",)


class Guide(NamedTuple):
    """What leads the person through a session. Both are told the readings so far."""

    ask: Callable[[str, list[Reading]], Reading]  # shows a prompt, and waits for a reading
    rest: Callable[[str, RecordOptions, list[Reading]], int]  # records, and gives the id
    synthetic: bool = False  # whether its readings are made up


def run_session(
    store: Store,
    person: str | None,
    device: str | None,
    link: LinkOptions,
    given: Sequence[Reading],
    guide: Guide,
) -> tuple[str | None, list[str]]:
    """Return the board, or None for a strap, and warnings. Readings `given` are not asked for."""
    with open_device(device, link) as found:  # fail now, and not after a reading
        device, is_strap, synthetic = device or found.name, found.is_strap, found.synthetic
    synthetic |= guide.synthetic
    unrecorded = Stretch(datetime.now(UTC), synthetic=synthetic)
    taken = list(given) or [guide.ask("Sit at rest, and take a cuff reading", [])]
    case = cuff.add_case(store, person, unrecorded, taken)
    options = RecordOptions(REST_S, person, link=link)
    number = guide.rest(device, options, taken)
    if "continues" in store.entry(number).notes:  # that was the backlog of a broken recording
        number = guide.rest(device, options, taken)
    recording = store.recording(number)
    stretch, problem = calibration.stretch_of(recording)
    stretch = replace(stretch, synthetic=synthetic)
    cuff.set_stretch(store, case, stretch)
    for prompt in () if given else _further_prompts(taken):
        taken.append(guide.ask(prompt, taken))
        cuff.add_reading(store, case, taken[-1])
    warnings = [calibration.poor_signal(recording, problem)] if problem else []
    return None if is_strap else device, warnings + calibration.disagreement(taken)


def _further_prompts(taken: list[Reading]) -> Iterator[str]:
    yield "Take a second reading"
    while not readings.agree(taken) and len(taken) < readings.MOST_READINGS:
        yield f"They differ by over {readings.AGREEMENT_MMHG} mmHg. Take another"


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
