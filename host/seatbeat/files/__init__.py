"""Reading people's files: recordings here, and tables of any kind in `seatbeat.files.tables`.

Importing this package is cheap. A reader, and the library behind it, loads when a file needs it.
"""

from os import PathLike
from typing import TYPE_CHECKING

from seatbeat.files.options import ReadOptions

if TYPE_CHECKING:
    from seatbeat.recording.signals import Recording

__all__ = ["ReadOptions", "open_file"]


def open_file(path: str | PathLike[str], options: ReadOptions = ReadOptions()) -> "Recording":  # noqa: B008
    """Open a recording in any format that seatbeat reads, told by its content.

    Raises `SeatbeatError` for a file that is damaged, past a limit, or open to two readings.
    """
    from seatbeat.files.formats import open_recording

    return open_recording(path, options)
