"""WFDB headers whose first line strays from the standard, as those of some public sets do.

They name the record with its file's ending, write the date first or in words, or give only a year.
wfdb reads a header only from beside its signals, so a tidy copy is put among links to them.
"""

import re
import shutil
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from seatbeat.files import dates
from seatbeat.files.scratch import Scratch

_STANDARD_START = re.compile(r"((\d\d?:){0,2}\d\d?(\.\d{1,6})?( \d\d?/\d\d?/\d{4})?)?")
_SIZE_FIELDS = 4  # the name, and the numbers of signals, of frames a second and of frames


class Record(NamedTuple):
    name: str  # as wfdb wants it: the header's path without its ending
    started: datetime | None = None  # if the header gave it in a form of its own
    scratch: Scratch | None = None  # the copy lasts as long as this does


def tidied(path: Path) -> Record:
    path = path.absolute()
    lines = path.read_text("utf-8-sig", errors="ignore").splitlines()
    first, *others = (fields for line in lines if (fields := line.split("#")[0].split()))
    name, start = first[0], " ".join(first[_SIZE_FIELDS:])
    if re.fullmatch(r"[-\w]+(/\d+)?", name, re.ASCII) and _is_standard(start):
        return Record(str(path.with_suffix("")))
    scratch = Scratch()
    stems = {fields[0].partition(".")[0] for fields in others}
    for file in path.parent.iterdir() if "/" in name else (path.parent / f[0] for f in others):
        if file.parent == path.parent and file.name.partition(".")[0] in stems and file.is_file():
            _link(file, scratch.folder / file.name)
    segments = "".join(name.partition("/")[1:])
    tidy = [" ".join(fields) for fields in ([f"tidy{segments}", *first[1:_SIZE_FIELDS]], *others)]
    comments = [line for line in lines if line.lstrip().startswith("#")]
    (scratch.folder / "tidy.hea").unlink(missing_ok=True)  # never write through a link
    header = scratch.write_lines("tidy.hea", tidy + comments)
    return Record(str(header.with_suffix("")), dates.moment(start, "dmy"), scratch)


def _is_standard(start: str) -> bool:
    is_real = "/" not in start or dates.moment(start, "dmy") is not None
    return is_real and _STANDARD_START.fullmatch(start) is not None


def _link(file: Path, link: Path) -> None:
    if link.exists():
        return
    try:
        link.symlink_to(file)
    except OSError:  # Windows lets few users make links
        shutil.copyfile(file, link)
