"""Plan and bit-exact model of the ``excise`` core."""
