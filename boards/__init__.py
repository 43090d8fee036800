"""Synthesis, bitstreams for boards, and the serial link to them."""

from ._build import Bitstream, build
from ._program import program
from .boards import Board
from .link import Link, connect
from .report import CriticalPath, Resources, SynthesisReport
from .synth import synthesize

__all__ = [
    "Bitstream",
    "Board",
    "CriticalPath",
    "Link",
    "Resources",
    "SynthesisReport",
    "build",
    "connect",
    "program",
    "synthesize",
]
