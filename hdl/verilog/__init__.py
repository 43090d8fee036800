"""Verilog output: the core, its manifest, its testbench and its FuseSoC file."""
