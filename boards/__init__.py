"""Synthesis, bitstreams for boards, and the serial link to them."""

from ._build import Bitstream, build
from ._estimate import estimate
from ._program import program
from .boards import Board
from .link import Link, connect
from .report import CriticalPath, Estimate, Resources, SynthesisReport
from .synth import synthesize

__all__ = [
    "Bitstream",
    "Board",
    "CriticalPath",
    "Estimate",
    "Link",
    "Resources",
    "SynthesisReport",
    "build",
    "connect",
    "estimate",
    "program",
    "synthesize",
]
