"""The ``excise`` core, and the blocks that it alone uses."""
