"""The cores as Amaranth components, and as Verilog."""

from ._core import Core
from ._cores.fft import Fft
from ._cores.frft import Frft

__all__ = ["Core", "Fft", "Frft"]
