"""Getting at the one file that is meant, within an archive or a spreadsheet."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from seatbeat.files import archive, spreadsheet
from seatbeat.files.options import ReadOptions
from seatbeat.files.scratch import Scratch
from seatbeat.files.text import first_bytes


@dataclass(frozen=True)
class Unpacked:
    name: str  # of the user's file
    path: Path  # what to read
    options: ReadOptions  # less what unpacking has used up
    within: str = ""  # where that came from, as words to follow its format
    scratch: Scratch | None = None  # `path` lasts as long as this does


def unpack(path: Path, options: ReadOptions, mark: re.Pattern[str] | None = None) -> Unpacked:
    """Any other file is given back as it is. Among several parts, `mark` shows in the one meant."""
    found = Unpacked(path.name, path, options)
    if archive.fits(first_bytes(path)) and not spreadsheet.fits(path):
        scratch = Scratch()
        member, words, picked = archive.extract(path, scratch, options.part, mark)
        options = replace(options, part=None) if picked else options
        found = Unpacked(path.name, member, options, f" {words}", scratch)
    if spreadsheet.fits(found.path):
        scratch = Scratch()
        text, words = spreadsheet.as_text(found.path, scratch, options, mark)
        options = replace(options, encoding=None)
        found = Unpacked(path.name, text, options, f" {words}{found.within}", scratch)
    return found
