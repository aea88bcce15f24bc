"""Fokker-Planck equations, with error bars.

`Process` states a stochastic process and answers questions about it. `solve` runs any case file, or
a dict with the same tables. docs/python.md is the guide.
"""

from ._pure.launch import explain as _explain

try:
    import spdwg._core as _core
except ImportError as error:
    raise ImportError(_explain(str(error))) from None

from ._conditions import on_walls
from ._errors import ConvergenceError, Error, InputError, SpdwgWarning
from ._mesh import Mesh
from ._numbers import Estimate, History
from ._passage import PassageTime
from ._process import Process
from ._ranks import rank, size
from ._result import Result, ToleranceError, load
from ._solve import solve

__version__: str = _core.version
__all__ = ["ConvergenceError", "Error", "Estimate", "History", "InputError", "Mesh", "PassageTime", "Process", "Result",
           "SpdwgWarning", "ToleranceError", "load", "on_walls", "rank", "size", "solve"]

for _name in __all__:
    globals()[_name].__module__ = __name__
