"""Numeric MATLAB files up to version 7. Arrays of one length are the columns of a table."""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.libraries import damage
from seatbeat.files.names import find, is_rate_name, pick, ticks_per_s, words
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import table
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import role_of
from seatbeat.files.text import first_bytes
from seatbeat.recording.signals import Channel, Floats

FORM = "a MATLAB file"
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of an element that holds one array, packed by zlib
_LABCHART = {"data", "datastart", "dataend", "samplerate", "titles"}
Variables = dict[str, Any]  # arrays of numbers or of text, by name


def read(path: Path, options: ReadOptions) -> Contents:
    if first_bytes(path).startswith(b"MATLAB 7.3"):
        raise SeatbeatError("this MATLAB file is of version 7.3; save it with the option -v7")
    with damage("this MATLAB file"):
        limits.check_count(_unpacked_bytes(path), limits.MAX_WHOLE_BYTES, "bytes of arrays")
        with path.open("rb") as file:
            variables = _variables(loadmat(file))
        if variables.keys() >= _LABCHART:
            return _labchart(variables, options)
    columns = _columns(variables)
    if options.channel is not None:
        chosen = list(columns)[find(list(columns), options.channel, "--channel", "array")]
        options = replace(options, channel=chosen)
    length = len(columns[options.channel or _likeliest(columns)])
    names = tuple(name for name, values in columns.items() if len(values) == length)
    values = np.column_stack([columns[name] for name in names])
    sheet = Sheet.declared(path, names, form=FORM, rate_hz=_rate_hz(variables, names))
    return table.read(replace(sheet, values=values), options)


def _unpacked_bytes(path: Path) -> int:
    """What the arrays say of their own sizes, read without unpacking them."""
    total = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while header.startswith(b"MATLAB") and (start := file.read(tag.size)):
            kind, size = tag.unpack(start)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(size, 4096)), tag.size)
                total += tag.unpack(inner)[1] - size
            file.seek(end)
    return total


def _variables(loaded: dict[str, Any]) -> Variables:
    """Each array by its own name, or by its whole path where two fields share a name."""
    found = [each for name in loaded if name[:2] != "__" for each in _flat(name, loaded[name])]
    counts = Counter(path.rpartition(".")[2] for path, _ in found)
    return {
        own if counts[own := path.rpartition(".")[2]] == 1 else path: array for path, array in found
    }


def _flat(path: str, array: Any) -> Iterator[tuple[str, Any]]:
    """The arrays within structures and cells."""
    if not isinstance(array, np.ndarray):  # a sparse matrix
        return
    if array.dtype.kind in "fiuU":
        yield path, array
    elif array.dtype.kind in "OV" and array.size <= limits.MAX_CHANNELS:
        for number, item in enumerate(array.ravel(), 1):
            name = f"{path} {number}" if array.size > 1 else path
            if array.dtype.names is None:
                yield from _flat(name, item)
            for field in array.dtype.names or ():
                yield from _flat(f"{name}.{field}", item[field])


def _columns(variables: Variables) -> dict[str, Any]:
    """Each vector, and each series along a matrix's longer side. AcqKnowledge labels those."""
    columns: dict[str, Any] = {}
    labels = [str(label).strip() for label in np.ravel(variables.get("labels", []))]
    for name, array in variables.items():
        array = array.squeeze()
        if array.dtype.kind == "U" or array.ndim not in (1, 2) or array.size < 2:
            continue
        series = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
        limits.check_count(len(columns) + len(series), limits.MAX_CHANNELS, "series")
        names = [f"{name} {number}" for number in range(1, len(series) + 1)]
        if name == "data" and len(set(labels)) == len(labels) == len(series):
            names = labels
        elif len(series) == 1:
            names = [name]
        columns |= dict(zip(names, series, strict=True))
    if not columns:
        raise SeatbeatError("it holds no vector or matrix of numbers; save the signal as one")
    return columns


def _likeliest(columns: dict[str, Any]) -> str:
    """The longest of the arrays that are named as a signal, or else as beats, or else of all."""

    def merit(name: str) -> tuple[bool, bool, int]:
        return role_of(name) == "signal", role_of(name) in ("rr", "beat"), len(columns[name])

    return max(columns, key=merit)


def _rate_hz(variables: Variables, names: tuple[str, ...]) -> float | None:
    """From a number called fs or the like, or from AcqKnowledge's interval between samples."""
    numbers = {
        name: float(array.item())
        for name, array in variables.items()
        if array.size == 1 and array.dtype.kind != "U" and array.item() > 0
    }
    per_s = ticks_per_s("".join(map(str, np.ravel(variables.get("isi_units", [])))))
    if "isi" in numbers and per_s:
        return per_s / numbers["isi"]
    rates = {name: value for name, value in numbers.items() if is_rate_name(name)}
    own = {word for name in names for word in words(re.sub(r" \d+$", "", name))}
    rates = {name: value for name, value in rates.items() if own & set(words(name))} or rates
    return next(iter(rates.values())) if len(set(rates.values())) == 1 else None


def _labchart(variables: Variables, options: ReadOptions) -> Contents:
    """LabChart's export has every channel of every block in one vector."""
    data, starts, ends = variables["data"].ravel(), variables["datastart"], variables["dataend"]
    block = pick([f"block {n + 1}" for n in range(starts.shape[1])], options.part, "blocks")
    channels = [
        _channel(title.strip(), rates_hz[block], data[int(start[block]) - 1 : int(end[block])])
        for title, rates_hz, start, end in zip(
            variables["titles"], variables["samplerate"], starts, ends, strict=True
        )
        if start[block] > 0
    ]
    if not channels:
        raise SeatbeatError(f"its block {block + 1} is empty; pick another with --part")
    return Contents(f"block {block + 1} of LabChart's MATLAB export", waveforms(channels))


def _channel(name: str, rate_hz: float, samples: Any) -> Channel:
    def read(start: int, stop: int) -> Floats:
        return np.asarray(samples[start:stop], dtype=np.float64)

    return Channel(name, "other", float(rate_hz), len(samples), "", read)
