"""The estimator's first step: elaborating a design into Amaranth's netlist of word-wide cells.

Amaranth's own way also names every signal, routes it through the modules' ports and checks it for
a second driver. A count needs none of that, and takes about a third less time without it.
"""

from typing import Any

from amaranth import ClockSignal, Fragment, ResetSignal, Signal, Value
from amaranth.hdl import ClockDomain, _ir, _nir

BIT_FIELD = 16
"""A net of Amaranth's is the index of its cell, above this many bits that number the output."""


def netlist_of(design: Any) -> _nir.Netlist:
    """The cells of a component, with every input traced to the cell that drives it."""
    top = Fragment.get(design, None)
    ports: list[tuple[str | None, Value, None]] = [
        ("__".join(map(str, path)), Value.cast(value), None)
        for path, _, value in design.signature.flatten(design)
    ]
    for domain in top._propagate_domains(ClockDomain):
        ports += [(None, domain.clk, None), (None, domain.rst, None)]
    netlist = _Netlist()
    _Emitter(netlist, _Design(top, ports, hierarchy=("top",))).emit_fragment(top, None)
    for cell in netlist.cells:
        cell.resolve_nets(netlist)
    return netlist


def _word(nets: Any) -> _nir.Value:
    """Nets as a word, without the check of each one's type."""
    return tuple.__new__(_nir.Value, nets)


class _Design(_ir.Design):
    def _collect_used_signals(self, fragment: Fragment) -> None:
        """Only the names of signals need this."""


class _Netlist(_nir.Netlist):
    def add_value_cell(self, width: int, cell: _nir.Cell) -> _nir.Value:
        first = self.add_cell(cell) << BIT_FIELD
        return _word(map(_nir.Net, range(first, first + width)))

    def resolve_value(self, value: _nir.Value) -> _nir.Value:
        nets, connections = [], self.connections
        for net in value:
            while net < 0:
                net = connections[net]
            nets.append(net)
        return _word(nets)


class _Emitter(_ir.NetlistEmitter):
    def __init__(self, netlist: _nir.Netlist, design: _ir.Design) -> None:
        super().__init__(netlist, design)
        # A lookup by id spares the key object that ``netlist.signals`` makes for each one.
        self._words: dict[int, _nir.Value] = {}
        self._sync = design.fragment.domains.get("sync")

    def emit_signal(self, signal: Signal) -> _nir.Value:
        if (word := self._words.get(id(signal))) is None:
            end = self.netlist.last_late_net
            self.netlist.last_late_net = first = end - len(signal)
            word = self._words[id(signal)] = _word(map(_nir.Net, range(first, end)))
            self.netlist.signals[signal] = word
        return word

    def emit_rhs(self, module_idx: int, value: Value) -> tuple[_nir.Value, bool]:
        if type(value) is Signal:
            return self.emit_signal(value), value.shape().signed
        if isinstance(value, ClockSignal | ResetSignal):
            value = self._sync.clk if isinstance(value, ClockSignal) else self._sync.rst
        return super().emit_rhs(module_idx, value)

    def extend(self, value: _nir.Value, signed: bool, width: int) -> _nir.Value:
        if width <= len(value):
            return value
        return _word([*value, *[value[-1] if signed else _nir.Net(0)] * (width - len(value))])

    def connect(self, lhs: _nir.Value, rhs: _nir.Value, *, src_loc: object) -> None:
        self.netlist.connections.update(zip(lhs, rhs, strict=True))

    def emit_signal_fields(self) -> None:
        """Only a simulator's waveforms need these."""
