"""The generated Verilog, running in Verilator or Icarus."""

from ._simulation import Simulation

__all__ = ["Simulation"]
