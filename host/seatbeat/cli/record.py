"""`seatbeat record`."""

from seatbeat.cli.common.cuff_options import CuffDevice, CuffUser
from seatbeat.cli.common.device_options import (
    DeviceArgument,
    Person,
    Raw,
    Runtime,
    Scenario,
    Seconds,
    Speed,
    Via,
    stop_on_signals,
)
from seatbeat.cli.common.output import JsonFlag, complain, print_json
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.files import ReadOptions


@reads_recordings
def command(
    device: DeviceArgument = None,
    seconds: Seconds = None,
    person: Person = None,
    raw: Raw = False,
    cuff_device: CuffDevice = None,
    cuff_user: CuffUser = None,
    via: Via = None,
    runtime: Runtime = None,
    speed: Speed = None,
    scenario: Scenario = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Log a board or a heart-rate strap to the store, until Ctrl-C.

    A virtual board runs as fast as it can unless --speed is given, and stops with its input.

    Example: seatbeat record virtual --seconds 60
    """
    from seatbeat.cli.common.narration import Narrator
    from seatbeat.devices import record
    from seatbeat.devices.cuff import open_cuff
    from seatbeat.link import LinkOptions, RecordOptions
    from seatbeat.pressure.live import CuffLogger
    from seatbeat.progress import Progress
    from seatbeat.store import Store

    link = LinkOptions(via, runtime, speed, scenario, options)
    wanted = RecordOptions(seconds, person, raw, link=link)
    with (
        stop_on_signals() as stop,
        open_cuff(cuff_device, cuff_user, person, device, link) as cuff,
        Progress("recorded", seconds, "s") as progress,
    ):
        narrator = Narrator(progress)
        logger = CuffLogger(narrator, cuff, person, complain)
        number = record(device, wanted, logger if cuff_device else narrator, stop)
    with Store() as store:
        entry = store.entry(number)
    if narrator.lost_raw_blocks:
        complain(
            f"the link was too slow for {narrator.lost_raw_blocks} raw blocks; USB carries them all"
        )
    if as_json:
        print_json(
            {
                "recording": entry.id,
                "device": entry.device,
                "person": entry.person,
                "started": entry.started.isoformat(),
                "duration_s": entry.duration_s,
                "beats": entry.beats,
                "gaps": narrator.gaps,
                "link_losses": narrator.link_losses,
                "cuff_readings": logger.stored,
                "encrypted": entry.notes.get("encrypted", False),
                "read_as": narrator.read_as,
                "synthetic": entry.synthetic,
                "runtime": entry.notes.get("runtime"),
            }
        )
        return
    gaps = {0: "", 1: ", with a gap"}.get(narrator.gaps, f", with {narrator.gaps} gaps")
    print(
        f"recording {entry.id}{' (synthetic)' if entry.synthetic else ''}: {entry.beats} beats in "
        f"{entry.duration_s:.0f} s{gaps}; next: seatbeat analyze {entry.id}"
    )
