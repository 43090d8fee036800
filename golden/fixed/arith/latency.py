"""The latency, in clocks, of the pipelined arithmetic in ``hdl/arith``.

The hardware is built to these numbers. They are here so that a plan can count its clocks without
building any.
"""

from .cordic import RotatingPlan
from .product import ProductPlan
from .rotator import RotatorPlan
from .words import signed_bits

ROM_LATENCY = 2
"""Clocks from the address of a ROM to its word."""

HANDOVER_CLOCKS = 2
"""Clocks that an iterative CORDIC or a divider spends taking a job and giving its result."""

CORDIC_STEP_CLOCKS = 3
"""Clocks for each iteration of that CORDIC: coarse shift, fine shift, add."""


def sum_latency(terms: int) -> int:
    """The clocks of an adder tree, which has a register on each level."""
    return max(1, (terms - 1).bit_length())


def logic_latency(bits: int) -> int:
    """The clocks of a product in logic, whose narrower operand has ``bits`` bits."""
    return 1 + sum_latency(1 + max(bits, 2) // 2)


def tile_count(bits: int, multiplier_bits: int) -> int:
    """The pieces into which a signed operand is cut, so that each fits a hardware multiplier."""
    return max(1, -(-(bits - 1) // (multiplier_bits - 1)))


def tiled_latency(a_bits: int, b_bits: int, multiplier_bits: int) -> int:
    """The clocks of a signed product on hardware multipliers: two, and then an adder tree."""
    tiles = tile_count(a_bits, multiplier_bits) * tile_count(b_bits, multiplier_bits)
    return 2 + (tiles - 1).bit_length()


def high_part_latency(plan: ProductPlan) -> int:
    """The clocks of that part of a product which is on hardware multipliers."""
    bits = plan.multiplier_bits if plan.low_bits else signed_bits(plan.bound)
    return tiled_latency(bits, plan.frac + 2, plan.multiplier_bits)


def product_latency(plan: ProductPlan) -> int:
    """The least latency of a real product: its slower part, and the sum of the two parts."""
    return 1 + max(high_part_latency(plan), logic_latency(plan.low_bits))


def rotator_latency(plan: RotatorPlan) -> int:
    """The least latency of a complex product: an adder, the slowest real product and an adder."""
    return 2 + max(product_latency(plan.pair_product), product_latency(plan.part_product))


def cordic_clocks(steps: int) -> int:
    """The clocks for which an iterative CORDIC works on ``steps`` iterations, after one to load."""
    return 1 + CORDIC_STEP_CLOCKS * steps


def cordic_runs(plan: RotatingPlan, interval: int) -> list[range]:
    """The iterations of each of the fewest units in series that take a job every ``interval``."""
    count = len(plan.angles)
    most = (interval - HANDOVER_CLOCKS - cordic_clocks(0)) // CORDIC_STEP_CLOCKS
    units = -(-count // most)
    return [range(count * k // units, count * (k + 1) // units) for k in range(units)]


def divider_clocks(frac: int) -> int:
    """The clocks for which a divider works on a quotient of ``frac`` fraction bits."""
    return frac + 2
