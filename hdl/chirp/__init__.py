"""Chirp generation: phase recursion, sine and cosine, and the order unit."""
