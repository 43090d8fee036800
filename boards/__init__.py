"""Synthesis, bitstreams for boards, and the serial link to them."""

from ._boards import Board
from ._build import Bitstream, build
from ._link import Link, connect
from ._program import program
from ._report import CriticalPath, Resources, SynthesisReport
from ._synth import synthesize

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
