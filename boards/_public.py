# ruff: noqa: F401
"""What ``frftgen.boards`` exports. The package imports this when a name is first used."""

from ._build import Bitstream, build
from ._estimate import estimate
from ._program import program
from .boards import Board
from .link import Link, connect
from .report import CriticalPath, Estimate, Resources, SynthesisReport
from .synth import synthesize
