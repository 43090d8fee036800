"""NumPy files, and the signal in an array of any shape. Nothing is ever unpickled."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .channels import from_rows
from .recording import Recording, Request, stated_rate

_RATE_NAME = re.compile(r"(.*\.)?(f_?s|sr|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?)", re.I)
NUMERIC = "iufc"
"""NumPy's kinds of number."""
_MOST_AXES = 32


def read_npy(request: Request) -> Recording:
    file = request.open()
    try:
        first = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = header(file)
    except Exception as error:  # The header is Python source, and its parser raises many types.
        raise request.error(f"it is not a .npy file as numpy.save writes: {error!s:.90}") from None
    if len(shape) > _MOST_AXES or not all(type(size) is int and size >= 0 for size in shape):
        raise request.error(f"its header gives the shape {shape!s:.60}, which no array has")
    if dtype.hasobject:
        raise request.error("it holds pickled objects, which are never loaded: save numbers")
    _check_type(request, dtype)
    offset = file.tell()
    held, wanted = request.path.stat().st_size - offset, prod(shape) * dtype.itemsize
    if held < wanted:
        raise request.error(
            f"it is truncated at sample {held // dtype.itemsize} of {prod(shape)}, "
            f"byte {offset + held}: save or copy it again"
        )
    if held > wanted:
        raise request.error(f"{held - wanted} bytes follow its array: save one array to a file")

    def mapped() -> NDArray:
        # A map that stayed open would keep every page that it had touched in memory.
        return np.memmap(file, dtype, "r", offset, shape, "F" if fortran else "C")

    return _from_array(request, mapped, shape)


def read_npz(request: Request) -> Recording:
    file = request.open()
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            variables = dict(archive)
    except Exception as error:  # zipfile, zlib and NumPy each raise their own
        raise request.error(f"it is not a .npz file of numbers: {error!s:.90}") from None
    return from_variables(request, {k: v for k, v in variables.items() if _holds_numbers(v)})


def _holds_numbers(value: object) -> bool:
    """An archive may also hold text, and files that are not arrays."""
    if not isinstance(value, np.ndarray):
        return False
    names = value.dtype.names
    parts = [value.dtype[name] for name in names] if names == ("real", "imag") else [value.dtype]
    return all(part.kind in NUMERIC for part in parts)


def from_variables(request: Request, arrays: Mapping[str, Any]) -> Recording:
    """The recording among named arrays of numbers."""
    signals = {name: array for name, array in arrays.items() if array.size > 1}
    if not signals:
        raise request.error("it holds no array of numbers: save the samples as a plain vector")
    listed = ", ".join(f"{name} ({_size(array.shape)})" for name, array in signals.items())
    if request.variable is None and len(signals) > 1:
        raise request.error(f"it holds several variables, {listed}: pick one with --variable")
    names = list(signals) if request.variable is None else request.variable.split(",")
    if len(names) > 2 or not signals.keys() >= set(names):
        raise request.error(f"--variable must be one of {listed}, not {request.variable!r}")
    array = signals[names[0]]
    if len(names) == 2:
        parts = [np.ravel(signals[name]) for name in names]
        if len(parts[0]) != len(parts[1]) or any(part.dtype.kind not in "iuf" for part in parts):
            raise request.error(f"I and Q must be real and of one length, among {listed}")
        array = parts[0] + 1j * parts[1]
    recording = _from_array(request, lambda: array, array.shape)
    rates = [name for name in arrays if arrays[name].size == 1 and _RATE_NAME.fullmatch(name)]
    if len(rates) == 1:
        recording.sample_rate = stated_rate(request, np.asarray(arrays[rates[0]]).item())
    return recording


def _size(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


def _check_type(request: Request, dtype: np.dtype) -> None:
    parts = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
    if any(part.kind not in NUMERIC for part in parts):
        raise request.error(f"it holds {dtype!s:.60}, not real or complex numbers")


def _plain(block: NDArray) -> NDArray:
    """A block with the fields of its records, if it has any, as complex numbers or columns."""
    if block.dtype.names is None:
        return np.array(block)
    if block.dtype.names == ("real", "imag"):
        return block["real"] + 1j * block["imag"]
    return np.stack([block[name] for name in block.dtype.names], -1)


def _from_array(request: Request, array: Callable[[], Any], shape: tuple[int, ...]) -> Recording:
    """The longest axis is time, and one more may hold channels."""
    if prod(shape) == 0 or not shape:
        raise request.error("it holds no array of samples")
    long = [axis for axis, size in enumerate(shape) if size > 1]
    names = array().dtype.names
    if names in (None, ("real", "imag")):
        names = ()
    if names and (len(long) > 1 or request.picked == ("all",)):
        raise request.error("records must form one row: save a flat array, and pick with --columns")
    if request.picked == ("all",):
        return from_rows(
            replace(request, picked=()),
            lambda start, count: _plain(np.asarray(array()).flat[start : start + count])[:, None],
            prod(shape),
        )
    time = max(range(len(shape)), key=shape.__getitem__)
    if len(long) > 2 or (prod(shape) > 2 * shape[time] and not request.picked):
        one = f"pick one of 0 to {prod(shape) // shape[time] - 1} with --channel K, or "
        raise request.error(
            f"its {_size(shape)} array is not one signal: {one if len(long) == 2 else ''}"
            "join its rows end to end with --channel all"
        )

    def rows(start: int, count: int) -> NDArray:
        block = _plain(array()[(slice(None),) * time + (slice(start, start + count),)])
        return np.moveaxis(block, time, 0).reshape(count, -1)

    return from_rows(request, rows, shape[time], names=names, kind="column")
