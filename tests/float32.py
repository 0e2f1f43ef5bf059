"""shared_dsp on NumPy held to 32-bit floats, as ulab is on the chip.

MicroPython's own test runtime has 64-bit floats, so this is where a loss of digits shows. Every
array is float32; plain Python floats stay 64-bit, which no desktop runtime can change.
"""

import importlib
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np

MAKERS = "array empty eye frombuffer full linspace ones zeros"  # float unless told otherwise
OTHERS = """all any arange arctan2 argmax argmin argsort around ceil clip concatenate convolve cos
diff dot exp flip floor imag interp log log10 max maximum mean median min minimum nonzero real roll
sin sort sqrt std sum tanh where"""
CONSTANTS = "bool inf int8 int16 nan ndarray pi uint8 uint16"


def _held(function, **defaults):
    def call(*arguments, **options):
        result = function(*arguments, **defaults | options)
        if isinstance(result, np.generic):
            return result.item()
        if isinstance(result, np.ndarray) and result.dtype == np.float64:
            return result.astype(np.float32)
        return result

    return call


def on_float32(*names):
    """Fresh copies of the named shared_dsp modules. Feed them float32 arrays."""
    numpy = SimpleNamespace(
        float=np.float32,
        fft=SimpleNamespace(fft=_held(np.fft.fft)),
        **{name: _held(getattr(np, name), dtype=np.float32) for name in MAKERS.split()},
        **{name: _held(getattr(np, name)) for name in OTHERS.split()},
        **{name: getattr(np, name) for name in CONSTANTS.split()},
    )
    with mock.patch.dict(sys.modules, ulab=SimpleNamespace(numpy=numpy)):
        for name in [name for name in sys.modules if name.partition(".")[0] == "shared_dsp"]:
            del sys.modules[name]
        return [importlib.import_module(f"shared_dsp.{name}") for name in names]
