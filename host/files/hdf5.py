"""Plain HDF5, which NetCDF-4 files are too, and what MATLAB 7.3 files share with it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import from_variables, is_numeric
from .recording import Recording, Request

DEEPEST = 32
"""Groups within groups. HDF5 also lets a group hold itself."""


def load_h5py(request: Request, kind: str) -> Any:
    try:
        import h5py
    except (ImportError, ValueError) as error:  # ValueError: it was built for another NumPy.
        raise request.error(
            f"{kind} files need h5py, which does not load ({error!s:.70}): run "
            "`pip install --upgrade h5py`"
        ) from None
    return h5py


@contextmanager
def damage_named(request: Request, kind: str, remedy: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # A damaged file raises almost any type.
        raise request.error(f"it is not a whole {kind} file ({error!s:.70}): {remedy}") from None


def read(request: Request) -> Recording:
    h5py = load_h5py(request, "HDF5")
    guard = partial(damage_named, request, "HDF5", "save or copy it again")
    arrays: dict[str, Any] = {}
    attributes: dict[str, Callable[[], Any]] = {}

    def walk(item: Any, path: str, parents: tuple[Any, ...]) -> None:
        prefix = f"{path}/" if path else ""
        for name in item.attrs:
            if item.attrs.get_id(name).shape in ((), (1,), (1, 1)):
                attributes[f"{prefix}{name}"] = partial(_attribute, guard, item, name)
        if isinstance(item, h5py.Dataset):
            # NetCDF keeps each axis, such as the times, as a dimension scale.
            is_wanted = not item.is_scale or path == (request.variable or "").lstrip("/")
            if item.shape is not None and is_numeric(item.dtype) and is_wanted:
                arrays[path] = _Dataset(request, guard, item)
        elif isinstance(item, h5py.Group) and item.id not in parents and len(parents) < DEEPEST:
            for name in item:
                if isinstance(item.get(name, getlink=True), h5py.HardLink):
                    walk(item[name], f"{prefix}{name}", (*parents, item.id))

    file = request.open()
    with guard():
        walk(request.resources.enter_context(h5py.File(file, "r")), "", ())
    return from_variables(request, arrays, attributes)


def _attribute(guard: Callable[[], AbstractContextManager[None]], item: Any, name: str) -> Any:
    with guard():
        return item.attrs[name]


class _Dataset:
    """A dataset that is read in slices, and whose faults are told in one line."""

    def __init__(
        self, request: Request, guard: Callable[[], AbstractContextManager[None]], dataset: Any
    ) -> None:
        self._request, self._guard, self._dataset = request, guard, dataset
        self.shape, self.size, self.dtype = dataset.shape, dataset.size, dataset.dtype
        self._is_elsewhere = bool(dataset.is_virtual or dataset.external)

    def __getitem__(self, slices: tuple[slice, ...]) -> NDArray:
        # HDF5 gives zeros, and no error, for the parts of a virtual dataset that it cannot find.
        if self._is_elsewhere:
            raise self._request.error(
                f"the samples of {self._dataset.name} are kept in other files: name one of those"
            )
        with self._guard():
            return np.asarray(self._dataset[slices])

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> NDArray:
        return np.array(self[()], dtype)
