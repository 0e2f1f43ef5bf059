"""The models refuse what the real parts would, so that the drivers' passing means something."""

import pytest

from seatbeat_firmware import pins
from seatbeat_firmware.virtual import fake_machine, fake_rp2
from seatbeat_firmware.virtual.errors import ModelError
from seatbeat_firmware.virtual.fake_machine import SPI, Pin
from seatbeat_firmware.virtual.radio import Radio, uuid_bytes
from tests.firmware.rig import OpenBoard

READ_ID = b"\x20\x00\x00"
WRITABLE, NOTIFYING = 0x08, 0x10


@pytest.fixture
def world():
    """Of a board that sits at its prompt."""
    with OpenBoard() as board:
        board.step(100, usb=b"\x03")
        yield board.world


def transfer(world, sent, hz=500_000, phase=1, rest_us=10):
    spi = SPI(0, hz, 0, phase, Pin(pins.ADS_SCLK), Pin(pins.ADS_DIN), Pin(pins.ADS_DOUT))
    received = bytearray(len(sent))
    Pin(pins.ADS_CS)(0)
    spi.write_readinto(sent, received)
    world.advance(rest_us)
    Pin(pins.ADS_CS)(1)
    return received[-1]


def test_registers_are_out_of_reach_until_sdatac_and_again_after_a_reset(world):
    answers = [transfer(world, READ_ID)]
    for command in (b"\x11", b"\x06"):
        transfer(world, command, rest_us=80)
        answers.append(transfer(world, READ_ID))
    assert answers == [0, 0x73, 0]


@pytest.mark.parametrize(
    ("sent", "options", "complaint"),
    [
        (READ_ID, {"hz": 2_000_000}, "1.024 MHz"),
        (READ_ID, {"phase": 0}, "mode 1"),
        (READ_ID, {"rest_us": 2}, "CS rose"),
        (b"\x49\x00\x00", {}, "register 9 cannot take"),
    ],
)
def test_the_ads1292_holds_the_bus_to_its_data_sheet(world, sent, options, complaint):
    transfer(world, b"\x11")
    with pytest.raises(ModelError, match=complaint):
        transfer(world, sent, **options)


def test_the_reference_is_off_after_a_reset(world):
    transfer(world, b"\x06", rest_us=200_000)
    with pytest.raises(ModelError, match="reference"):
        Pin(pins.ADS_START)(1)


def armed(world, offset=0, **fields):
    block = memoryview(bytearray(3 * 8192))
    ring = block[-fake_rp2.addressof(block) % 8192 + offset :][:8192]
    dma = fake_rp2.DMA()
    control = dma.pack_ctrl(inc_read=False, treq_sel=4, ring_size=13, ring_sel=True, **fields)
    dma.config(0x50200020, ring, 1000, control, True)
    return dma


def test_the_dma_needs_an_aligned_ring(world):
    with pytest.raises(ModelError, match="outside"):
        armed(world, offset=16)


def test_pimoronis_image_misplaces_the_default_chain(world):
    world.hardware["image"] = "pimoroni"
    with pytest.raises(ModelError, match="chains"):
        armed(world)


def test_a_channel_outlives_an_abort_while_enabled_and_its_closing(world):
    dma = armed(world)
    dma.active(0)
    dma.close()
    with pytest.raises(ModelError, match="still draining"):
        armed(world)


def test_the_watchdogs_limit_and_the_radios_pins(world):
    with pytest.raises(ValueError, match="8388"):
        fake_machine.WDT(10_000)
    with pytest.raises(ModelError, match="radio"):
        Pin(29)


@pytest.mark.parametrize(
    "use",
    [
        lambda: Pin(30),
        lambda: Pin(40),  # the first with an ADC on the Pico Plus 2 W
        lambda: Pin("LAMP"),
        lambda: Pin("LED", Pin.IN, Pin.PULL_UP),
        lambda: fake_machine.ADC(Pin(22)),
        lambda: fake_machine.ADC(Pin("LED")),
        lambda: fake_machine.I2C(0, Pin(6), Pin(7), 400_000),
        lambda: fake_machine.SPI(0, 500_000, 0, 1, Pin(10), Pin(19), Pin(16)),
    ],
)
def test_a_pin_is_rejected_as_the_real_chip_would(world, use):
    with pytest.raises(ValueError, match=r"(?i)pin"):
        use()


def test_the_button_needs_its_pull_up(world):
    with pytest.raises(ModelError, match="nothing drives"):
        Pin(pins.BUTTON, Pin.IN)()
    assert Pin(pins.BUTTON, Pin.IN, Pin.PULL_UP)() == 1


class Peripheral:
    UUID = "00002a37-0000-1000-8000-00805f9b34fb"

    def __init__(self):
        self.radio, self.heard = Radio(), []
        self.radio.active(True)
        self.radio.irq(lambda event, data: self.heard.append((event, data[0])))
        characteristic = (uuid_bytes(0x2A37), WRITABLE | NOTIFYING)
        ((self.handle,),) = self.radio.gatts_register_services(
            [(uuid_bytes(0x180D), [characteristic])]
        )
        self.connect()

    def connect(self):
        self.radio.gap_advertise(100_000, b"\x02\x01\x06")
        self.radio.central("connect")
        self.connection = self.heard[-1][1]

    def notified(self, data):
        self.radio.gatts_notify(self.connection, self.handle, data)
        self.radio.advance(1000)
        return self.radio.events.pop()[2] if self.radio.events else None


def test_the_mtu_and_the_values_buffer_are_separate_silent_limits():
    board = Peripheral()
    assert len(board.notified(bytes(100))) == 20
    board.radio.central("mtu", 200)
    assert len(board.notified(bytes(100))) == 100
    board.radio.central("write", board.UUID, bytes(100))
    assert len(board.radio.gatts_read(board.handle)) == 20


def test_a_stalled_link_queues_without_an_error_and_a_dead_handle_raises():
    board = Peripheral()
    board.radio.rate = 0
    assert [board.notified(b"x") for _ in range(500)] == [None] * 500
    board.radio.central("disconnect")
    assert board.radio.leaked_bytes > 500 * 48 and board.radio.advertisement is None
    with pytest.raises(OSError, match="22"):
        board.notified(b"x")


def test_long_notifications_stall_after_a_reconnection():
    board = Peripheral()
    board.radio.central("disconnect")
    board.connect()
    board.radio.central("mtu", 517)
    assert board.notified(bytes(244)) and not board.notified(bytes(245))


def test_a_subscription_raises_no_event_and_outlives_its_central():
    board = Peripheral()
    board.radio.central("subscribe", board.UUID, True)
    board.radio.central("disconnect")
    assert [event for event, _ in board.heard] == [1, 2]
    assert board.radio.gatts_read(board.handle + 1) == b"\x01\x00"


def test_an_exception_switches_the_handler_off_and_there_is_no_pairing():
    board, calls = Peripheral(), []
    board.radio.irq(lambda event, data: calls.append(event) or 1 / 0)
    board.radio.central("mtu", 100)
    board.radio.central("disconnect")
    assert calls == [21]
    with pytest.raises(ValueError, match="unknown config param"):
        board.radio.config(bond=True)


def test_the_attribute_table_overflows_in_silence():
    radio = Peripheral().radio
    uuids = [uuid_bytes(f"{n:032x}") for n in range(9)]
    (handles,) = radio.gatts_register_services([(uuids[0], [(u, NOTIFYING) for u in uuids[1:]])])
    assert (len(handles), *map(len, radio.services.values())) == (8, 7)
