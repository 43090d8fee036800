"""Multipliers, RAMs and plain delays: portable, or with the primitives of one FPGA family."""
