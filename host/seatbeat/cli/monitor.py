"""`seatbeat monitor`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
from seatbeat.cli.common.output import JsonFlag, check_outputs, complain
from seatbeat.cli.common.read_options import reads_recordings
from seatbeat.cli.dbc import CanId
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

if TYPE_CHECKING:
    from seatbeat.monitor.can.sender import Bus

LIMIT_HELP = (
    "Set an alert limit, and keep it for this person: slow_bpm, fast_bpm, sustain_s, no_pulse_s, "
    "signal_lost_s, low_mmhg or high_mmhg. The value `default` undoes it. May be repeated."
)
LISTEN_HELP = "The page's IP address. Beyond loopback, as with 0.0.0.0, the page needs a token."
MQTT_HELP = (
    "Also publish to mqtt[s]://[USER@]HOST[:PORT][/PREFIX]. "
    "The password comes from SEATBEAT_MQTT_PASSWORD."
)
CAN_HELP = (
    "Also send the driver's state on a bench CAN bus, never on a vehicle's own: "
    "socketcan:can0, slcan:PORT or another interface of python-can. `seatbeat dbc` decodes it."
)


@reads_recordings
def command(
    device: DeviceArgument = None,
    person: Person = None,
    limit: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help=LIMIT_HELP)] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A pressure model from `seatbeat fit`.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report after the drive.")
    ] = None,
    cuff_device: CuffDevice = None,
    cuff_user: CuffUser = None,
    seconds: Seconds = None,
    raw: Raw = False,
    no_page: Annotated[bool, typer.Option("--no-page", help="Do not serve the page.")] = False,
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help=LISTEN_HELP)] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The page's port: 8750; 0 for any."),
    ] = None,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help=MQTT_HELP)] = None,
    mqtt_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Trust this authority for the broker.")
    ] = None,
    seat: Annotated[
        str | None, typer.Option(metavar="NAME", help="The seat in MQTT topics: the host name.")
    ] = None,
    can: Annotated[str | None, typer.Option(metavar="INTERFACE:CHANNEL", help=CAN_HELP)] = None,
    can_id: CanId = None,
    can_bitrate: Annotated[
        int | None,
        typer.Option(
            min=1, max=1_000_000, metavar="N", help="Set the CAN adapter's bits a second."
        ),
    ] = None,
    scenario: Scenario = None,
    speed: Speed = None,
    via: Via = None,
    runtime: Runtime = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Record a drive, with a live page and alerts, until Ctrl-C.

    A virtual board runs at real speed, and its synthetic driver tours the alerts.

    Example: seatbeat monitor virtual
    """
    with stop_on_signals() as stop:
        from seatbeat.devices.cuff import open_cuff
        from seatbeat.link import LinkOptions, RecordOptions
        from seatbeat.monitor.access import Access
        from seatbeat.monitor.mqtt import Broker
        from seatbeat.monitor.run import Outputs, live_link, monitor, prepare
        from seatbeat.monitor.words import AT_A_STOP

        if mqtt is None and (mqtt_ca or seat):
            raise SeatbeatError("--seat and --mqtt-ca are for a broker; name it with --mqtt URL")
        check_outputs(report)
        link = live_link(device, LinkOptions(via, runtime, speed, scenario, options))
        wanted = RecordOptions(seconds, person, raw, preview=not no_page, link=link)
        outputs = Outputs(
            access=None if no_page else Access.at(listen),
            port=port,
            broker=None if mqtt is None else Broker.at(mqtt, seat, mqtt_ca),
            as_json=as_json,
            say=complain,
            bus=_bus(can, can_id, can_bitrate),
        )
        subject = prepare(person, model, dict(map(_limit, limit or ())))
        if limit:
            complain(f"keeping these limits for {person or 'every recording without a person'}")
        with open_cuff(cuff_device, cuff_user, person, device, link) as cuff:
            if cuff_device:
                complain(f"listening for the cuff; {AT_A_STOP}")
            recording = monitor(device, wanted, subject, outputs, stop, cuff)

    if report:
        from seatbeat.api import analyze

        analyze(recording, model=model, report=report)
    if not as_json:
        print(f"Report: {report or f'seatbeat analyze {recording} --report drive.html'}")


def _bus(name: str | None, identifier: str | None, bitrate: int | None) -> "Bus | None":
    if name is not None:
        from seatbeat.monitor.can.sender import Bus

        return Bus.at(name, identifier, bitrate)
    if identifier or bitrate:
        raise SeatbeatError(
            "--can-id and --can-bitrate are for a bus; name it with --can INTERFACE:CHANNEL"
        )
    return None


def _limit(text: str) -> tuple[str, float | None]:
    name, _, value = (part.strip() for part in text.partition("="))
    try:
        return name.replace("-", "_"), None if value == "default" else float(value)
    except ValueError:
        raise SeatbeatError(f"cannot read the limit {text!r}; write it as fast_bpm=140") from None
