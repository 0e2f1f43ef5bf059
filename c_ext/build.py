"""The cffi build of the kernels. setup.py runs it from the project's root."""

import re
from pathlib import Path

from cffi import FFI

FOLDER = Path("c_ext")

builder = FFI()
builder.cdef(re.sub(r"(?m)^#.*", "", (FOLDER / "seatbeat.h").read_text("utf-8")))
builder.set_source(
    "seatbeat._kernels",
    '#include "seatbeat.h"',
    sources=sorted(map(str, FOLDER.glob("*.c"))),
    depends=sorted(map(str, FOLDER.glob("*.h"))),
    include_dirs=[str(FOLDER)],
)
