"""A reset tree, for cores in which one net would have too many loads to route."""

from collections.abc import Iterator
from itertools import count

from amaranth import ClockDomain, Fragment, Signal, Value

_LARGEST_PLAIN_RESET = 1024
"""The most flip-flops on one reset net."""

_BRANCH_LOADS = 128
"""Neighbouring blocks share one register of the tree, up to this many flip-flops."""

_WIDE_BRANCH_LOADS = 32
"""The same in a wide core, whose blocks are large, and have few flip-flops with a reset."""


def needs_reset_tree(fragment: Fragment) -> bool:
    return reset_loads(fragment) > _LARGEST_PLAIN_RESET


def reset_loads(fragment: Fragment) -> int:
    """The flip-flops that the ``sync`` reset drives, in ``fragment`` and all below it."""
    return sum(map(_own_loads, _subtree(fragment)))


def add_reset_tree(fragment: Fragment, clock: Signal, reset: Value, *, wide: bool = False) -> None:
    """Reset ``fragment`` from registered copies of ``reset``, each among the blocks that it drives.

    Every copy is one register from ``reset``, so all blocks enter and leave reset together, one
    clock late.
    """
    numbers, most = count(), _WIDE_BRANCH_LOADS if wide else _BRANCH_LOADS

    def branch(owner: Fragment) -> str:
        domain = ClockDomain(f"branch{next(numbers)}", local=True)
        domain.clk = clock
        domain.rst = Signal(name="rst", init=1, reset_less=True, attrs={"own_copy": 1})
        owner.add_domains(domain)
        owner.add_statements(domain.name, domain.rst.eq(reset))
        return str(domain.name)

    def divide(parent: Fragment) -> None:
        domain, loads = branch(parent), _own_loads(parent)
        _move(parent, domain)
        for child, *_ in parent.subfragments:
            more = reset_loads(child)
            if more > most:
                divide(child)
            elif more:
                if loads + more > most:
                    domain, loads = branch(parent), 0
                loads += more
                for member in _subtree(child):
                    _move(member, domain)

    divide(fragment)


def _subtree(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for child, *_ in fragment.subfragments:
        yield from _subtree(child)


def _move(fragment: Fragment, domain: str) -> None:
    """Put a fragment's own registers in ``domain``. Memories and instances take no reset."""
    fragment.add_statements(domain, *fragment.statements.pop("sync", ()))


def _own_loads(fragment: Fragment) -> int:
    statements = fragment.statements.get("sync")
    registers = statements._lhs_signals() if statements else ()
    return sum(len(register) for register in registers if not register.reset_less)
