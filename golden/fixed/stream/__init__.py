"""Streams: framing, FIFOs, per-frame settings and AXI4-Stream packing."""
