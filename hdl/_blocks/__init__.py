"""Blocks that the cores are built from."""
