"""Streaming linear-phase filters that allocate little and take blocks of any length.

They are all FIR: a recursive filter needs `ulab.scipy`, which not every image has, and loses
digits in 32-bit floats. Each acts as if its first sample had always been there, so an offset
causes no start-up step.
"""

import math

from .arrays import FLOAT, convolve, np

ROUNDING = 1e-6  # of a signal's offset: what 32-bit arithmetic makes of a flat line


class History:
    """The newest block of a stream and the `keep` samples before it, addressed by sample count.

    Before sample 0 the stream repeats its first value. The buffer grows to the largest block
    seen and is then reused. `values[index - start]` is the cheap way to one sample: indexing a
    ulab array allocates 128 bytes.
    """

    def __init__(self, keep: int) -> None:
        self.keep = keep
        self.start = -keep
        self.end = 0
        self._buffer = np.zeros(keep + 1, dtype=FLOAT)
        self.values = memoryview(self._buffer)

    def append(self, samples: np.ndarray) -> None:
        """`samples` must be FLOAT, and on ulab contiguous."""
        count = len(samples)
        if not count:
            return
        keep, old, held = self.keep, self.values, self.end - self.start
        if keep + count > len(old):
            self._buffer = np.zeros(keep + count, dtype=FLOAT)
            self.values = memoryview(self._buffer)
        if self.end:
            self.values[:keep] = old[held - keep : held]
        else:
            self._buffer += samples[0]
        self.values[keep : keep + count] = memoryview(samples)  # ulab would copy the block first
        self.start = self.end - keep
        self.end += count

    def view(self, start: int, end: int) -> np.ndarray:
        """Samples `start` to `end`, exclusive. Not a copy: the next `append` overwrites it."""
        if start < self.start or end > self.end:
            raise IndexError("outside the history")
        return self._buffer[start - self.start : end - self.start]


class Fir:
    """One output per input. With symmetric taps, output k is centred on input k - `delay`.

    ulab can only convolve in full, so what hangs over the end of a block is added to the next.
    """

    def __init__(self, taps: np.ndarray) -> None:
        self.delay = (len(taps) - 1) // 2
        self.taps = taps
        self._overhang: np.ndarray | None = None

    def push(self, samples: np.ndarray) -> np.ndarray:
        count, overlap = len(samples), len(self.taps) - 1
        if not count:
            return samples
        if self._overhang is None:
            before = np.zeros(overlap, dtype=FLOAT) + samples[0]
            self._overhang = np.convolve(before, self.taps)[overlap:].copy()
        full = convolve(samples, self.taps)
        head = full[:overlap]
        head += self._overhang
        memoryview(self._overhang)[:] = memoryview(full)[count:]  # a view would keep all of `full`
        return full[:count]


class Decimator:
    """Low-pass and keep one sample in `factor`. Output k is centred on input k * factor - `delay`.

    The filter is `order` running means of `factor` samples, whose zeros lie on all that would
    alias to 0 Hz. At a quarter of the output rate each order passes 0.9 of the signal and about
    0.3 of its alias. A frame is `factor` inputs, and each order allocates one output block.
    """

    def __init__(self, factor: int, order: int = 3) -> None:
        self.delay = (order - 2) * (factor - 1) / 2
        taps = np.ones(1, dtype=FLOAT)
        for _ in range(order):
            taps = np.convolve(taps, np.ones(factor, dtype=FLOAT) / factor)
        padded = np.zeros(order * factor, dtype=FLOAT)
        padded[order - 1 :] = taps
        self._phases = [padded[k * factor : (k + 1) * factor] for k in range(order)]
        self._carried: list[float] = [
            0.0
        ] * order  # before each phase: the sum that awaits the next frame
        frame = np.zeros(factor, dtype=FLOAT)  # the one that straddles two blocks
        self._straddling, self._held = frame.reshape((1, factor)), memoryview(frame)
        self._spare = -1  # the inputs that it holds; -1 before the first input

    def push(self, samples: np.ndarray) -> np.ndarray:
        """`samples` must be FLOAT, and on ulab contiguous."""
        size, factor = len(samples), self._straddling.size
        if not size:
            return samples
        if self._spare < 0:
            self._straddling += samples[0]
            for _ in self._phases:
                self._outputs(self._straddling)
            self._spare = 0
        values, spare = memoryview(samples), self._spare
        start = min(size, -spare % factor)
        count, left = divmod(size - start, factor)
        self._spare = (spare + size) % factor
        outputs = []
        if start:
            self._held[spare : spare + start] = values[:start]
            if spare + start == factor:
                outputs.append(self._outputs(self._straddling))
        if count:
            whole = samples[start : size - left] if start or left else samples
            outputs.append(self._outputs(whole.reshape((count, factor))))
        if left:
            self._held[:left] = values[size - left :]
        if len(outputs) == 2:
            return np.concatenate(tuple(outputs))
        return outputs[0] if outputs else np.zeros(0, dtype=FLOAT)

    def _outputs(self, frames: np.ndarray) -> np.ndarray:
        """One for each row. Between two phases the sums move on by a frame, in place."""
        carried = self._carried
        sums = np.dot(frames, self._phases[0])
        values: memoryview[float] = memoryview(sums)
        for k in range(1, len(carried)):
            last = values[-1]
            values[1:] = values[:-1]
            values[0], carried[k] = carried[k], last
            sums += np.dot(frames, self._phases[k])
        return sums


def swing(samples: np.ndarray) -> float:
    """From the lowest sample to the highest, or 0 if that is only rounding."""
    high = float(np.max(samples))
    apart = high - float(np.min(samples))
    return apart if apart > ROUNDING * abs(high) else 0.0


def lowpass(rate_hz: float, cutoff_hz: float, span_s: float) -> np.ndarray:
    """An odd number of Hann-windowed taps over `span_s`, with a gain of exactly 1 at 0 Hz.

    The gain is 1/2 at the cutoff, and the transition reaches about 1.5 / span_s Hz to each side.
    """
    half = round(span_s * rate_hz / 2)
    step = 2 * math.pi * cutoff_hz / rate_hz
    taps = np.zeros(2 * half + 1, dtype=FLOAT)
    for k in range(half + 1):
        sinc = math.sin(step * k) / k if k else step
        taps[half + k] = taps[half - k] = sinc * (1 + math.cos(math.pi * k / (half + 1)))
    return taps / np.sum(taps)


def bandpass(rate_hz: float, low_hz: float, high_hz: float, span_s: float) -> np.ndarray:
    """The difference of two `lowpass` filters, so with no gain at all at 0 Hz."""
    return lowpass(rate_hz, high_hz, span_s) - lowpass(rate_hz, low_hz, span_s)
