"""The cores in a LiteX system on a chip. This needs the extra: ``pip install 'frftgen[litex]'``."""

from importlib.util import find_spec

if find_spec("litex") is None:
    raise ModuleNotFoundError("LiteX is not installed: pip install 'frftgen[litex]'", name="litex")

from .core import LitexCore
from .simulation import SocSimulation

__all__ = ["LitexCore", "SocSimulation"]
