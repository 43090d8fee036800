"""The cores as Amaranth components, and as Verilog."""

from ._core import Core
from ._cores.fft import Fft
from ._cores.frft import Frft
from ._cores.point import Point
from ._cores.search import Search
from ._cores.weighted import Weighted
from ._cores.zoom import Zoom
from ._generate import generate

__all__ = ["Core", "Fft", "Frft", "Point", "Search", "Weighted", "Zoom", "generate"]
