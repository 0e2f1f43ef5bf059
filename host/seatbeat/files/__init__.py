"""Reading people's files: recordings here, and tables of any kind in `seatbeat.files.tables`.

Importing this package is cheap. A reader, and the library behind it, loads when a file needs it.
"""

from seatbeat.files.formats import open_file
from seatbeat.files.options import ReadOptions

__all__ = ["ReadOptions", "open_file"]
