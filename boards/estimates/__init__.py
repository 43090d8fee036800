"""What a design would use of a device, counted without Yosys and nextpnr.

``netlist`` elaborates the design, and ``lowering`` turns that into a ``circuit`` of single bits, in
which ``multipliers`` and ``memories`` become the cells that Yosys would pick. ``packing`` covers
the gates with LUTs, and gives the ``breakdown`` of the cells by block. ``estimator`` runs those
steps for a core, ``advice`` uses it to find what would make a core fit, and ``estimate`` is the
public function. ``outline`` bounds a core's size from its options, which spares the count of one
that is far too large.

Nothing here runs a tool or writes a file. What differs between families comes from ``Fabric``.
"""
