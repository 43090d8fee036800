"""CSV, memory files and other text, as people, instruments and FPGA tools save them."""

from .reader import read

__all__ = ["read"]
