"""The iterative engine: its programs, its word lengths and its bit-exact model."""
