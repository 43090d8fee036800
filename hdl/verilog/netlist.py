"""From an Amaranth design to RTLIL, with dead logic removed and every net given a plain name.

This does what ``amaranth.back.rtlil.convert`` does, and edits the netlist between its two steps.
Only this module and ``nets`` rely on Amaranth 0.5's internal netlist.
"""

import inspect
import re
from typing import Any

from amaranth import Fragment, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import _ir, _nir
from amaranth.lib import wiring

from ..targets.target import Cell
from .nets import name_nets

# These act by themselves, so they stay even if nothing reads them.
_ROOTS = (
    *(_nir.Top, _nir.Instance, _nir.IOBuffer, _nir.Memory, _nir.SyncWritePort),
    *(_nir.SyncPrint, _nir.AsyncPrint, _nir.SyncProperty, _nir.AsyncProperty),
)


def to_rtlil(design: Any, name: str, platform: Any, ports: Any) -> tuple[str, dict[str, str]]:
    """Return the RTLIL of ``design``, and for each module's name a sentence on what it is."""
    ports = _signature_ports(design) if ports is None else ports
    prepared = Fragment.get(design, platform).prepare(ports=ports, hierarchy=(name,))
    netlist = _ir.build_netlist(prepared)
    origins = {info.name: fragment.origins for fragment, info in prepared.fragments.items()}
    summaries = [_summary(origins[module.name] or ()) for module in netlist.modules]
    _drop_foreign_marks(netlist)
    _drop_unused_ports(netlist, _drop_dead_cells(netlist))
    _drop_zero_contents(netlist)
    name_nets(netlist)

    builder, checker = rtlil.Design(emit_src=False), rtlil.EmptyModuleChecker(netlist)
    described = {}
    for index, (module, summary) in enumerate(zip(netlist.modules, summaries, strict=True)):
        if index == 0 or not checker.is_empty(index):
            path = ".".join(module.name)
            described[path] = summary
            rtlil.ModuleEmitter(builder.module(path), netlist, module, _Unread(), checker).emit()
    return str(builder), described


class _Unread:
    """Stands in for the emitter's map from signals to their paths."""

    def __setitem__(self, signal: object, path: object) -> None:
        pass


def _signature_ports(design: Any) -> dict[str, Any]:
    directions = {wiring.In: _ir.PortDirection.Input, wiring.Out: _ir.PortDirection.Output}
    return {
        "__".join(map(str, path)): (Value.cast(value), directions[member.flow])
        for path, member, value in design.signature.flatten(design)
    }


def _summary(origins: tuple[Any, ...]) -> str:
    """The class that a module was elaborated from, and the first sentence of its docstring."""
    for origin in reversed(origins):
        kind = type(origin.ports if isinstance(origin, Cell) else origin)
        for base in kind.__mro__[:-1]:
            if base.__doc__ and not base.__module__.startswith("amaranth"):
                opening = " ".join(inspect.cleandoc(base.__doc__).partition("\n\n")[0].split())
                sentence = re.split(r"(?<=\.) (?=[A-Z`])", opening)[0]
                return f"{kind.__name__.lstrip('_')}: {sentence.replace('`', '')}"
    return ""


def _drop_foreign_marks(netlist: _nir.Netlist) -> None:
    """Leave a signal's attributes, which keep it alive, only in the module that drives it.

    A domain's reset appears in every module of that domain, whether or not a register reads it.
    """
    for index, module in enumerate(netlist.modules):
        for signal in [signal for signal in module.signal_names if signal.attrs]:
            value = netlist.signals[signal]
            drivers = {netlist.cells[net.cell].module_idx for net in value if net.is_cell}
            if any(signal in netlist.modules[other].signal_names for other in drivers - {index}):
                plain = Signal(signal.shape(), name=signal.name)
                netlist.signals[plain] = value
                netlist.signal_fields[plain] = netlist.signal_fields[signal]
                module.signal_names[plain] = module.signal_names.pop(signal)


def _drop_dead_cells(netlist: _nir.Netlist) -> list[set[_nir.Net]]:
    """Remove the cells that no output depends on. Return the nets that each module still reads."""
    reads: list[set[_nir.Net]] = [set() for _ in netlist.modules]
    for module, nets in zip(netlist.modules, reads, strict=True):
        for signal in module.signal_names:
            if signal.attrs:
                nets.update(netlist.signals[signal])
    live = {index for index, cell in enumerate(netlist.cells) if isinstance(cell, _ROOTS)}
    live.update(net.cell for nets in reads for net in nets if net.is_cell)
    pending = list(live)
    while pending:
        cell = netlist.cells[pending.pop()]
        inputs = cell.input_nets()
        reads[cell.module_idx].update(inputs)
        found = {net.cell for net in inputs if net.is_cell} - live
        live |= found
        pending += found
    for module in netlist.modules:
        module.cells = [index for index in module.cells if index in live]
    return reads


def _drop_zero_contents(netlist: _nir.Netlist) -> None:
    """Empty the initial contents of each RAM that starts as all zeros."""
    for port in netlist.cells:
        if isinstance(port, _nir.SyncWritePort) and not any(netlist.cells[port.memory].init):
            netlist.cells[port.memory].init = ()


def _drop_unused_ports(netlist: _nir.Netlist, reads: list[set[_nir.Net]]) -> None:
    """Remove the inner ports of which no bit is read. A parent comes before its children."""
    inner = list(enumerate(netlist.modules))[1:]
    for index, module in reversed(inner):
        for name, (value, flow) in list(module.ports.items()):
            if flow == _nir.ModuleNetFlow.Input:
                if reads[index].isdisjoint(value):
                    del module.ports[name]
                else:
                    reads[module.parent].update(value)
    for index, module in inner:
        for name, (value, flow) in list(module.ports.items()):
            if flow == _nir.ModuleNetFlow.Output:
                if reads[module.parent].isdisjoint(value):
                    del module.ports[name]
                else:
                    reads[index].update(value)
