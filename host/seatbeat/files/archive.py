"""One file out of a ZIP or gzip archive, within limits of size."""

import gzip
import re
import zipfile
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.libraries import damage
from seatbeat.files.names import pick, shown
from seatbeat.files.scratch import Scratch
from seatbeat.files.text import SNIFF_BYTES, first_bytes
from seatbeat.progress import Progress

ZIP_MAGIC, GZIP_MAGIC = b"PK\x03\x04", b"\x1f\x8b"
PIECE_BYTES = 1 << 20
_ENCRYPTED = 1  # of a member's flags
# Folders, what systems and authors add, and the clinical copy of Apple Health's export.
_NO_DATA = re.compile(
    r"/$|(^|/)(__MACOSX/|\.[^./]|thumbs\.db|read_?me|licen[cs]e)|_cda\.xml$", re.I
)
_MEND = "copy it again, or save it as CSV"


class Extracted(NamedTuple):
    path: Path
    words: str
    picked: bool  # from several


def fits(start: bytes) -> bool:
    return start.startswith((ZIP_MAGIC, GZIP_MAGIC))


def extract(
    path: Path, scratch: Scratch, part: str | None, mark: re.Pattern[str] | None
) -> Extracted:
    if first_bytes(path).startswith(ZIP_MAGIC):
        with damage("this archive or spreadsheet", _MEND), zipfile.ZipFile(path) as packed:
            return _from_zip(packed, scratch, part, mark)
    with damage("this archive"), path.open("rb") as raw, gzip.GzipFile(fileobj=raw) as file:
        copy = scratch.write(_file_name(path.stem), _pieces(file, raw.tell, path.name))
    return Extracted(copy, "in a gzip archive", picked=False)


def check_size(unpacked_bytes: int, packed_bytes: int) -> None:
    limits.check_count(unpacked_bytes, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    if unpacked_bytes > max(limits.SURE_UNPACKED_BYTES, limits.MAX_PACKING * packed_bytes):
        raise SeatbeatError(
            f"it unpacks to over {limits.MAX_PACKING} times its size, which is the limit; "
            "unpack it yourself if you trust it"
        )


def _from_zip(
    packed: zipfile.ZipFile, scratch: Scratch, part: str | None, mark: re.Pattern[str] | None
) -> Extracted:
    limits.check_count(len(packed.filelist), limits.MAX_MEMBERS, "files")
    members = {m.filename: m for m in packed.filelist if not _NO_DATA.search(m.filename)}
    if any(member.flag_bits & _ENCRYPTED for member in members.values()):
        raise SeatbeatError("this archive has a password; unpack it")
    if not members:
        raise SeatbeatError("this archive holds no file of data; check that it is the right one")
    records = {_stem(name) for name in members if name.endswith(".hea")}
    names = [name for name in members if name.endswith(".hea") or _stem(name) not in records]
    marked = [name for name in names if mark and mark.search(_start(packed, name))]
    if len(marked) == 1 and part is None:
        names = marked
    name = names[pick(names, part, "files")]
    wanted = [other for other in members if _stem(other) == _stem(name) and name.endswith(".hea")]
    wanted = wanted or [name]  # a WFDB header comes with the files of its name
    check_size(
        sum(members[each].file_size for each in wanted),
        sum(members[each].compress_size for each in wanted),
    )
    for each in wanted:
        with packed.open(each) as file:
            scratch.write(_file_name(each), _pieces(file, lambda: limits.MAX_UNPACKED_BYTES, each))
    words = f"in {shown(name)} of a ZIP archive"
    return Extracted(scratch.folder / _file_name(name), words, picked=len(names) > 1)


def _pieces(
    file: IO[bytes] | BufferedIOBase, packed_bytes: Callable[[], int], name: str
) -> Iterator[bytes]:
    """gzip does not state its size truly, so the limits are checked as it grows."""
    size = 0
    with Progress(f"Unpacking {shown(name)}", unit="MB") as progress:
        while piece := file.read(PIECE_BYTES):
            size += len(piece)
            check_size(size, packed_bytes())
            progress.update(size / 1e6)
            yield piece


def _start(packed: zipfile.ZipFile, name: str) -> str:
    with packed.open(name) as file:
        return file.read(SNIFF_BYTES).decode(errors="ignore").replace("\0", "")


def _stem(name: str) -> str:
    return name.rpartition(".")[0]


def _file_name(name: str) -> str:
    """A name that stays within the scratch folder, whatever the archive calls its member."""
    return re.sub(r"[^-\w.]", "_", PurePosixPath(name).name).lstrip(".")[-100:] or "file"
