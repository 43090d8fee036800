"""The iterative engine, and the sequencer that runs an engine's program."""
