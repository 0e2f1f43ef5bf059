"""Recording from a device until told to stop, whatever the link does meanwhile."""

import threading

from seatbeat.devices.find import DeviceName, open_device
from seatbeat.errors import SeatbeatError
from seatbeat.link.acknowledger import Acknowledger
from seatbeat.link.board import BoardReceiver
from seatbeat.link.device import LinkError
from seatbeat.link.listener import Listener
from seatbeat.link.log import Log
from seatbeat.link.options import RecordOptions
from seatbeat.link.strap import StrapReceiver
from seatbeat.store import Store, StoreError

RETRY_S = 0.5


def record(
    device: DeviceName,
    options: RecordOptions | None = None,
    listener: Listener | None = None,
    stop: threading.Event | None = None,
    acknowledger: Acknowledger | None = None,
) -> int:
    """Store a recording and return its id.

    It ends when `stop` is set, at `options.seconds`, or with a virtual board's input. A device
    that cannot be reached at first is an error; one that is lost later is tried for ever.
    """
    options, stop = options or RecordOptions(), stop or threading.Event()
    with (
        Store() as store,
        open_device(device, options.link, options.seconds, options.raw) as source,
    ):
        log = Log(store, source, options, listener or Listener(), acknowledger or Acknowledger())
        receiver = (StrapReceiver if source.is_strap else BoardReceiver)(source, log, options)
        try:
            while not (stop.is_set() or log.is_complete):
                try:
                    receiver.receive(stop)
                    break
                except LinkError as error:
                    if not log.recording:
                        raise
                    log.set_link(False, str(error))
                    source.pause(RETRY_S, stop)
                    log.store_acknowledgements()
        except StoreError as error:
            if source.is_strap or source.runtime:
                raise
            # The recording stays open, so the next one takes up the backlog where it stops.
            raise StoreError(f"{error}, then record again: the board keeps 10 minutes") from error
        finally:
            log.refuse_acknowledgements()
        if not log.recording:
            raise SeatbeatError(f"stopped before {source.name} sent anything; nothing was stored")
        log.store_acknowledgements()
        store.close_recording(log.recording)
        return log.recording
