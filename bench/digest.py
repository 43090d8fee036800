"""The hash that ties a measured figure to the Verilog that it was measured on."""

import hashlib
import re


def verilog_digest(verilog: str) -> str:
    """Comments do not count, so rewording a docstring makes no figure stale."""
    code = re.sub(r"^ *//.*\n", "", verilog, flags=re.MULTILINE)
    return hashlib.sha256(code.encode()).hexdigest()[:12]
