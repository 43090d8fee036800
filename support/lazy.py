"""A package's public names, imported when the first of them is used."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any


def public_getattr(package: str, names: Collection[str]) -> Callable[[str], Any]:
    """The ``__getattr__`` of a package whose module ``_public`` imports ``names``.

    A verb that needs one module of the package then does not wait for all the others.
    """

    def lookup(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module("._public", package), name)

    return lookup
