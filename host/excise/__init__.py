"""A recording through the ``excise`` core: one stream, its summary and its picture."""
