"""The generated Verilog, running in Verilator or Icarus."""

from .simulation import Simulation

__all__ = ["Simulation"]
