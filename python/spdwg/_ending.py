"""A rank that fails alone must end the job, and not wait in MPI_Finalize for ranks that wait for it.

Where the extension module began MPI, it sees the exit status itself. mpi4py ends MPI before there is one, so under it
an exception and `sys.exit` are noted here.
"""

import atexit
import sys
from typing import NoReturn

from . import _core

_status = 0
_exit = sys.exit


class _Witness:
    """Goes with a SystemExit. If no Python code is running when it is freed, nothing has caught that."""

    def __init__(self, status: int) -> None:
        self.status = status

    def __del__(self) -> None:
        global _status
        if sys._getframe().f_back is None:
            _status = self.status


def _witnessed(error: SystemExit) -> SystemExit:
    vars(error)["_witness"] = _Witness(error.code if isinstance(error.code, int) else int(error.code is not None))
    return error


def _watched_exit(status: object = None, /) -> NoReturn:
    """Exit the interpreter by raising SystemExit(status)."""
    raise _witnessed(SystemExit(status))


def watch() -> None:
    if sys.exit is _exit and "mpi4py.MPI" in sys.modules and _core.has_other_ranks():
        sys.exit = _watched_exit


@atexit.register
def _leave_if_failed() -> None:
    if status := _status or int(hasattr(sys, "last_value")):
        _core.fail_at_exit(status)


watch()
