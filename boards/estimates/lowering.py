"""The estimator's second step: from Amaranth's netlist to a ``Circuit`` of single bits.

``lower`` replaces each word-wide cell with the gates, registers and macros that Yosys would make of
it. Those cells are private to Amaranth 0.5, and only this file and ``netlist`` look into them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from amaranth.hdl import _nir

from ..devices.family import Device
from .circuit import REGISTER, SOURCE, Bits, Circuit, signed_width
from .memories import ram, rom
from .multipliers import multiply
from .netlist import BIT_FIELD
from .primitives import instantiate

_WIDEST_LUT_COMPARISON = 4
"""A comparison in which no more bits vary takes one LUT, and no carry chain."""
_LONGEST_DELAY = 16
"""The registers through which a net is traced back to its origin."""
_TABLE_ADDRESS_BITS = range(3, 9)
"""A switch with many cases, on an index of so many bits, is counted as a table."""

_Assignment = tuple[list[tuple[int, int]], Any]
"""The nested cases in which an assignment lies, as ``_cases`` gives them, and the assignment."""


def lower(netlist: _nir.Netlist, device: Device) -> Circuit:
    """The circuit that ``synthesize`` would measure: the design, and a register on each port."""
    return _Lowering(netlist, device).circuit


class _Lowering:
    """Builds each cell after those that it reads, beginning from the outputs.

    A loop is cut at a register or at a memory: its outputs are made first, and get their inputs
    when the rest of the loop exists.
    """

    def __init__(self, netlist: _nir.Netlist, device: Device) -> None:
        self.circuit = circuit = Circuit(device.family.fabric.lut_inputs)
        self._cells, self._device = netlist.cells, device
        self._paths = [tuple(module.name[1:]) for module in netlist.modules]
        self._bits: dict[int, int] = {0: 0, 1: 1}
        self._made = {0}
        self._cut: list[int] = []
        self._writers = defaultdict(list)
        for cell in netlist.cells:
            if isinstance(cell, _nir.SyncWritePort):
                self._writers[cell.memory].append(cell)

        previous = circuit.node(SOURCE)
        for name, (first, width) in netlist.top.ports_i.items():
            for net in range(first, first + width):
                if name not in ("clk", "aclk"):
                    previous = circuit.node(REGISTER, (previous, 1, 0))
                self._bits[net] = previous
        for index in self._sources(0):
            self._make(index)
        while self._cut:
            self._close(self._cut.pop())
        circuit.current_path = ()
        for value in netlist.top.ports_o.values():
            circuit.kept += [circuit.node(REGISTER, (bit, 1, 0)) for bit in self._read(value)]

    def _sources(self, index: int) -> Iterator[int]:
        """The cells that a cell reads."""
        cell = self._cells[index]
        nets = cell.input_nets()
        if isinstance(cell, _nir.SyncReadPort | _nir.AsyncReadPort):
            nets = nets.union(*(port.input_nets() for port in self._writers[cell.memory]))
        return iter(sorted({net >> BIT_FIELD for net in nets}))

    def _make(self, root: int) -> None:
        """Build a cell and, before it, all that it reads. Recursion would go too deep."""
        if root in self._made:
            return
        path = {root: self._sources(root)}
        while path:
            index, sources = next(reversed(path.items()))
            source = next((each for each in sources if each not in self._made), None)
            if source is None:
                del path[index]
                self._define(index, self._outputs(self._cells[index]))
            elif source not in path:
                path[source] = self._sources(source)
            else:
                self._cut_loop(path, source)

    def _cut_loop(self, path: dict[int, Iterator[int]], first: int) -> None:
        """Cut the loop from ``first`` to the end of ``path``, at its last register or memory."""
        while True:
            index, _ = path.popitem()
            cell = self._cells[index]
            if index == first or isinstance(cell, _nir.FlipFlop | _nir.SyncReadPort):
                break
        self._enter(cell)
        if isinstance(cell, _nir.FlipFlop):
            # A bit that only ever takes a 0 is no part of the loop.
            nets = sorted(cell.output_nets(index))
            bits = [self.circuit.node(REGISTER) if self._origin(net) else 0 for net in nets]
        else:
            bits = [self.circuit.node(SOURCE) for _ in cell.output_nets(index)]
        self._define(index, bits)
        self._cut.append(index)

    def _close(self, index: int) -> None:
        """Give their inputs to the outputs at which a loop was cut."""
        for source in self._sources(index):
            self._make(source)
        cell, circuit = self._cells[index], self.circuit
        self._enter(cell)
        outputs = self._read(sorted(cell.output_nets(index)))
        if isinstance(cell, _nir.FlipFlop):
            for register, data in zip(outputs, self._read(cell.data), strict=True):
                if register:
                    circuit.drive(register, data)
        else:
            for wire, bit in zip(outputs, self._outputs(cell), strict=True):
                circuit.inputs[wire >> 1] = (bit,)

    def _enter(self, cell: Any) -> None:
        """Count the nodes that are made next for the block that holds ``cell``."""
        self.circuit.current_path = self._paths[cell.module_idx]

    def _define(self, index: int, bits: Bits) -> None:
        self._made.add(index)
        self._bits.update(enumerate(bits, index << BIT_FIELD))

    def _read(self, nets: Any) -> list[int]:
        bits = self._bits
        return [bits[net] for net in nets]

    def _outputs(self, cell: Any) -> Bits:
        """Add the nodes of a cell whose inputs exist, and return its output bits."""
        self._enter(cell)
        circuit, read = self.circuit, self._read
        match cell:
            case _nir.FlipFlop():
                return self._registers(cell)
            case _nir.Operator(operator="*"):
                signed = any(each[-1] != 0 for each in cell.inputs)
                a, b = (read(each[: self._width(each) - (not signed)]) for each in cell.inputs)
                return multiply(circuit, a, b, cell.width, signed=signed, device=self._device)
            case _nir.Operator():
                return self._operator(cell.operator, *map(read, cell.inputs))
            case _nir.AssignmentList():
                steps = [(self._cases(each.cond), each) for each in cell.assignments]
                return self._assigned(read(cell.default), steps, 0)
            case _nir.Matches():
                value = read(cell.value)[::-1]
                terms = (
                    circuit.all(
                        x ^ (c == "0") for x, c in zip(value, each, strict=True) if c != "-"
                    )
                    for each in cell.patterns
                )
                return [circuit.any(terms)]
            case _nir.PriorityMatch():
                open_, bits = self._bits[cell.en], []
                for bit in read(cell.inputs):
                    bits.append(circuit.and_(open_, bit))
                    open_ = circuit.and_(open_, bit ^ 1)
                return bits
            case _nir.Part():
                value = read(cell.value)
                fill = value[-1] if cell.value_signed else 0
                return self._shift(value, read(cell.offset), cell.stride, fill, cell.width)
            case _nir.SyncReadPort() | _nir.AsyncReadPort():
                return self._memory(cell)
            case _nir.Instance() if primitives := self._device.primitives:
                inputs = {name: read(value) for name, value in cell.ports_i.items()}
                outputs = sum(width for _, width in cell.ports_o.values())
                module = cell.type.rpartition(".")[2]
                return instantiate(circuit, primitives, module, inputs, outputs)
        raise NotImplementedError(f"a {type(cell).__name__} cannot be counted")

    def _width(self, nets: Sequence[int]) -> int:
        """An operand's bits without its sign extension, as far as Yosys sees that in time.

        It splits products before it finds bits that are equal in less plain ways.
        """
        return signed_width([self._origin(net) for net in nets])

    def _origin(self, net: int) -> int:
        """The net of which ``net`` is a plain delay."""
        for _ in range(_LONGEST_DELAY):
            index, bit = divmod(net, 1 << BIT_FIELD)
            cell = self._cells[index]
            if not isinstance(cell, _nir.FlipFlop) or cell.attributes or cell.init >> bit & 1:
                break
            net = cell.data[bit]
        return net

    def _cases(self, condition: int) -> list[tuple[int, int]]:
        """The nested cases that ``condition`` stands for, as a switch and a case of it each."""
        if condition == 1:
            return []
        switch, case = divmod(condition, 1 << BIT_FIELD)
        return [*self._cases(self._cells[switch].en), (switch, case)]

    def _assigned(self, bits: list[int], steps: Sequence[_Assignment], depth: int) -> list[int]:
        """``bits`` after some assignments, with one multiplexer for each case of a switch."""
        for switch, group in groupby(steps, lambda step: step[0][depth:] and step[0][depth][0]):
            inner = list(group)
            if not switch:
                for _, each in inner:
                    value = self._read(each.value)[: len(bits) - each.start]
                    bits = [*bits[: each.start], *value, *bits[each.start + len(value) :]]
                continue
            matches = self._cells[switch].inputs
            values = [
                self._assigned(bits, [step for step in inner if step[0][depth][1] == k], depth + 1)
                for k in range(len(matches))
            ]
            bits = self._switch(matches, values, bits)
        return bits

    def _switch(self, matches: Sequence[int], values: list[list[int]], other: Bits) -> list[int]:
        """The value of the first case that matches. Many cases of one index make a table."""
        cells = [self._cells[net >> BIT_FIELD] for net in matches if net > 1]
        index = cells[0].value if cells else ()
        patterns = [pattern for cell in cells for pattern in cell.patterns]
        if len(index) in _TABLE_ADDRESS_BITS and len(cells) > 4 and "-" not in "".join(patterns):
            rows = [other] * (1 << len(index))
            for net, value in reversed(list(zip(matches, values, strict=True))):
                if net == 1:
                    rows = [value] * len(rows)
                for pattern in self._cells[net >> BIT_FIELD].patterns if net > 1 else ():
                    rows[int(pattern, 2)] = value
            address = self._read(index)
            return [self.circuit.table(address, column) for column in zip(*rows, strict=True)]
        for match, value in reversed(list(zip(self._read(matches), values, strict=True))):
            other = [self.circuit.mux(match, a, b) for a, b in zip(value, other, strict=True)]
        return list(other)

    def _registers(self, cell: Any) -> Bits:
        circuit, data = self.circuit, self._read(cell.data)
        if "own_copy" not in cell.attributes:
            return [circuit.register(bit, cell.init >> k & 1) for k, bit in enumerate(data)]
        copies = [circuit.node(REGISTER, (bit, 1, 0)) for bit in data]
        circuit.kept += copies
        return copies

    def _memory(self, port: Any) -> Bits:
        memory, read = self._cells[port.memory], self._read
        enable = self._bits[port.en] if isinstance(port, _nir.SyncReadPort) else None
        if not self._writers[port.memory]:
            return rom(
                self.circuit, memory.init, memory.width, read(port.addr), enable, self._device
            )
        (writer,) = self._writers[port.memory]
        return ram(
            self.circuit,
            memory.depth,
            value=read(writer.data),
            write=self._bits[writer.en[0]],
            write_address=read(writer.addr),
            address=read(port.addr),
            enable=enable,
            asks_for_spram="spram" in memory.attributes,
            device=self._device,
        )

    def _operator(self, operator: str, a: Bits, b: Bits = (), c: Bits = ()) -> Bits:
        circuit = self.circuit
        match operator:
            case "m":
                return [circuit.mux(a[0], x, y) for x, y in zip(b, c, strict=True)]
            case "+":
                return circuit.add(a, b)
            case "-":
                return circuit.add(*((a, b) if b else ([0] * len(a), a)), subtract=True)
            case "~":
                return [bit ^ 1 for bit in a]
            case "&" | "|" | "^":
                gate = {"&": circuit.and_, "|": circuit.or_, "^": circuit.xor}[operator]
                return list(map(gate, a, b))
            case "b" | "r|":
                return [circuit.any(a)]
            case "r&":
                return [circuit.all(a)]
            case "r^":
                return [circuit.reduce(circuit.xor, a, 0)]
            case "==" | "!=":
                return [circuit.any(map(circuit.xor, a, b)) ^ (operator == "==")]
            case "<<":
                return self._shift(a[::-1], b, 1, 0, len(a))[::-1]
            case "u>>" | "s>>":
                return self._shift(a, b, 1, a[-1] if operator == "s>>" else 0, len(a))
        if operator[1:] not in ("<", ">", "<=", ">="):
            raise NotImplementedError(f"the operator {operator} cannot be counted")
        a, b = (a, b) if operator[1:] in ("<", ">=") else (b, a)
        varying = {bit for bit in (*a, *b) if bit > 1}
        if 0 < len(varying) <= _WIDEST_LUT_COMPARISON:
            return [circuit.gate((operator, tuple(a), tuple(b)), *varying)]
        return [circuit.less(a, b) ^ operator.endswith("=")]

    def _shift(self, value: Bits, amount: Bits, stride: int, fill: int, width: int) -> Bits:
        """The low ``width`` bits of ``value`` shifted right by ``amount`` times ``stride``."""
        bits = [*value, *[fill] * (width - len(value))]
        for k, select in reversed(list(enumerate(amount))):
            step = stride << k
            bits = [
                self.circuit.mux(select, bits[at + step] if at + step < len(bits) else fill, bit)
                for at, bit in enumerate(bits[: width + step - stride])
            ]
        return bits[:width]
