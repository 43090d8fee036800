"""Multipliers and RAMs: portable, or with the primitives of one FPGA family."""
