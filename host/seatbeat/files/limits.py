"""How large a file may be. All are far above real use, and past them we refuse at once."""

from seatbeat.errors import SeatbeatError

DAY_S = 86_400
MAX_DURATION_S = 31 * DAY_S
MAX_SAMPLES = 5_000_000_000  # of one channel: a week at 8 kHz
MAX_RATE_HZ = 384_000
MAX_CHANNELS = 512
MAX_BEATS = 5_000_000
MAX_HEADER_BYTES = 4_000_000
MAX_HEADER_CHARS = 20_000  # of a table's row of names
MAX_TEXT_BYTES = 64_000_000_000
MAX_TABLE_BYTES = 20_000_000  # cohorts, cuff logs and trees, which are held in memory
MAX_TABLE_ROWS = 200_000
MAX_ROW_CHARS = 20_000_000  # of a row that holds a list
MAX_WHOLE_BYTES = 1_000_000_000  # of MATLAB and Biopac files, which are held in memory too
MAX_FIT_BYTES = 50_000_000
MAX_WORKBOOK_BYTES = 300_000_000  # unpacked
MAX_SHEET_CELLS = 10_000_000  # rows times columns, up to the farthest that are filled
MAX_MEMBERS = 10_000  # of an archive
MAX_UNPACKED_BYTES = 8_000_000_000
MAX_PACKING = 200  # recordings pack 3 to 30 times, and what is made to fill a disk 1000
SURE_UNPACKED_BYTES = 20_000_000  # so little may be packed in any ratio


def check_duration(duration_s: float) -> None:
    if duration_s > MAX_DURATION_S:
        raise SeatbeatError(
            f"it spans {duration_s / DAY_S:,.0f} days and the limit is "
            f"{MAX_DURATION_S // DAY_S}; check its rate and times, or split it"
        )


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise SeatbeatError(
            f"a rate of {rate_hz:g} Hz is not above 0 and up to {MAX_RATE_HZ} Hz; "
            "give the true one with --rate"
        )


def check_waveform(length: int, rate_hz: float) -> None:
    check_rate(rate_hz)
    if length <= 0:
        raise SeatbeatError("it holds no samples; export it again")
    check_count(length, MAX_SAMPLES, "samples in a channel")
    check_duration(length / rate_hz)


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SeatbeatError(f"it has over {limit:,} {what}, which is the limit; split it")
