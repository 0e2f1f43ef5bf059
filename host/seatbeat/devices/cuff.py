"""What `--cuff-device` means."""

from collections.abc import Iterator
from contextlib import contextmanager

from seatbeat.devices.find import DeviceName
from seatbeat.errors import SeatbeatError
from seatbeat.link.cuff.receiver import Cuff, RadioCuff
from seatbeat.link.cuff.sifting import Sifter
from seatbeat.link.options import LinkOptions
from seatbeat.recording.signals import Recording


@contextmanager
def open_cuff(
    name: str | None,
    user: int | None,
    person: str | None,
    device: DeviceName,
    link: LinkOptions,
    guided: bool = False,
) -> Iterator[Cuff]:
    """The cuff that goes with `device`. In a `guided` session the person is asked for readings."""
    scheme, _, address = (name or "").partition(":")
    if name is None:
        if user is not None:
            raise SeatbeatError("--cuff-user is for a cuff; name it with --cuff-device ble:ADDRESS")
        yield Cuff()
    elif scheme == "ble" and address:
        with RadioCuff(address, Sifter(f"ble:{address.upper()}", person, user, guided)) as cuff:
            yield cuff
    elif name != "virtual":
        raise SeatbeatError(
            f"{name!r} is no cuff; give --cuff-device ble:ADDRESS as `seatbeat scan` shows it, "
            "or virtual"
        )
    elif isinstance(device, Recording) or str(device).partition(":")[0] == "virtual":
        from seatbeat.virtual.cuff import VirtualCuff

        yield VirtualCuff(Sifter(name, person, user, guided), link, user)
    else:
        raise SeatbeatError(
            "a virtual cuff makes its readings up, which would spoil a real person's calibration; "
            "name the device `virtual` too"
        )
