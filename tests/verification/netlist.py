"""A look inside an elaborated design, so that its properties can stay out of its source."""

import sys
from collections import defaultdict
from types import SimpleNamespace

from amaranth import Const, Fragment, Signal
from amaranth.hdl import MemoryInstance
from amaranth.hdl._ast import Assign, SignalDict


class Netlist:
    """``fragment`` is the design, elaborated once. Use it in the design's place."""

    def __init__(self, design):
        self._variables, self._modules, profiler = defaultdict(dict), {}, sys.getprofile()
        sys.setprofile(self._watch)
        try:
            self.fragment = Fragment.get(design, None)
        finally:
            sys.setprofile(profiler)
        self._fragments, self._drivers = {}, SignalDict()
        self._read(self.fragment)

    def _watch(self, frame, event, _):
        if event == "return" and "m" in frame.f_code.co_varnames + frame.f_code.co_cellvars:
            variables = frame.f_locals
            self._variables[id(variables["m"])].update(variables)
            if frame.f_code.co_name == "elaborate":
                self._modules[variables["self"]] = variables["m"]

    def _read(self, fragment):
        block = fragment.origins[0]
        self._fragments[block] = fragment
        for domain, statements in fragment.statements.items():
            for each in statements:
                if isinstance(each, Assign) and isinstance(each.lhs, Signal):
                    self._drivers[each.lhs] = each.rhs, domain == "sync", block
        for child, *_ in fragment.subfragments:
            self._read(child)

    def blocks(self, kind):
        return [block for block in self._fragments if isinstance(block, kind)]

    def inside(self, block):
        """The variables of the block's ``elaborate``, and of the functions that it gave ``m``."""
        return SimpleNamespace(**self._variables[id(self._modules[block])])

    def delay_line(self, signal):
        """Follow ``signal`` back to the logic that makes it.

        Returns the block with that logic, and the logic's value followed by each delayed copy.
        """
        line, block = [], None
        while isinstance(signal, Signal) and signal in self._drivers:
            source, registered, block = self._drivers[signal]
            line, signal = [signal] * registered + line, source
        return block, [signal, *line]

    def _memory(self, block):
        def within(fragment):
            for child, *_ in fragment.subfragments:
                yield from [child] if isinstance(child, MemoryInstance) else within(child)

        (memory,) = within(self._fragments[block])
        return memory

    def fetched(self, block):
        """The read register of the one memory in ``block``."""
        return self._memory(block)._read_ports[0]._data

    def peek(self, block, address):
        """The word at ``address`` in the memory of ``block``, through one more read port."""
        memory = self._memory(block)
        word = Signal(memory._data.shape)
        memory.read_port(domain="comb", addr=address, data=word, en=Const(1), transparent_for=())
        return word

    def cut(self, block, signal):
        """Take away what drives ``signal`` in ``block``."""
        statements = self._fragments[block].statements["comb"]
        kept = [each for each in statements if signal not in each._lhs_signals()]
        assert len(kept) < len(statements)
        statements[:] = kept
