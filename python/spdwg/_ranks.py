"""Communicators, and calls of the library that end alike on all their ranks."""

import functools
import hashlib
import pickle
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from . import _core, _ending
from ._errors import ConvergenceError, Error, InputError, Unmet, warn
from ._wording import Parts, worded

T = TypeVar("T")
Comm = Any  # None for all ranks, "self" for this one alone, or a communicator of mpi4py's

ERRORS = {"input": InputError, "convergence": ConvergenceError, "other": Error}
SWEEP_ADVICE = 'all ranks solve one case together; to give each its own, pass comm="self" or an mpi4py communicator'

_lock = threading.RLock()  # PETSc serves one thread at a time
_depth = 0  # of calls of the library; over 1 inside a coefficient


def _pack(error: BaseException) -> bytes:
    def tried(value: object) -> bytes:
        try:
            pickle.loads(packed := pickle.dumps(value))
        except Exception:
            return b""
        return packed

    kinds = [(kind.__module__, kind.__qualname__) for kind in type(error).__mro__]
    parts = tried((error.args, vars(error))) or tried(((str(error),), {}))
    return pickle.dumps((tried(error), kinds, parts, str(error)))


def _descendants(kind: type[BaseException]) -> Iterator[type[BaseException]]:
    yield kind
    for child in kind.__subclasses__():
        yield from _descendants(child)


def _unpack(packed: bytes) -> BaseException:
    """Another rank's exception. One that pickle cannot make again is made from its class's name."""
    whole, kinds, parts, text = pickle.loads(packed)
    try:
        if str(error := pickle.loads(whole)) == text:
            return error
    except Exception:  # its class is local to a function, or takes other arguments than it keeps
        pass
    known = {(kind.__module__, kind.__qualname__): kind for kind in _descendants(BaseException)}
    kind = next(known[name] for name in kinds if name in known)
    error = kind.__new__(kind)
    error.args, error.__dict__ = pickle.loads(parts)
    return error


class _Copy:
    """Ours of a caller's communicator, which results may outlive. All share it, since MPICH has only about 2,000."""

    def __init__(self, of_caller: int) -> None:
        self.handle = _core.duplicate(of_caller)
        weakref.finalize(self, _core.free, self.handle)


@functools.cache
def _key_of_copies(mpi: Any) -> int:
    return int(mpi.Comm.Create_keyval())


class Ranks:
    """The ranks that work on a case together."""

    def __init__(self, comm: Comm = None) -> None:
        try:
            with _lock:
                self.handle = self._handle_of(comm)
                self.rank, self.size = _core.rank_and_size(self.handle)
        except _core.Failure as failure:
            raise Error(worded(failure.args[0])) from None
        _ending.watch()

    def _handle_of(self, comm: Comm) -> int:
        if comm is None or isinstance(comm, str) and comm in ("world", "self"):
            return _core.handle(comm != "self")
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is None or not isinstance(comm, mpi.Comm) or comm == mpi.COMM_NULL or comm.Is_inter():
            raise InputError(f'comm must be "world", "self" or an intracommunicator of mpi4py, not {comm!r}')
        theirs, ours = (text.split("\0")[0].strip() for text in (mpi.Get_library_version(), _core.mpi_library()))
        if theirs != ours:
            raise Error(f"mpi4py uses {theirs.splitlines()[0]}, but spdwg uses {ours.splitlines()[0]}; "
                        "build it again with: pip install --force-reinstall --no-binary mpi4py mpi4py")
        if comm.size == 1 or comm == mpi.COMM_WORLD:
            return _core.handle(comm.size > 1)
        if (copy := comm.Get_attr(_key_of_copies(mpi))) is None:
            comm.Set_attr(_key_of_copies(mpi), copy := _Copy(comm.py2f()))
        self._copy = copy
        return int(copy.handle)

    def gather(self, own: bytes) -> list[bytes]:
        """Each rank's bytes."""
        if self.size == 1:
            return [own]
        with _lock:
            self._refuse_nesting()
            return _core.gather(self.handle, own)

    def agree(self, content: bytes) -> bool:
        """Whether all ranks have this content."""
        return self.size == 1 or len(set(self.gather(hashlib.sha256(content).digest()))) == 1

    def _refuse_nesting(self) -> None:
        if _depth > 0 and self.size > 1:
            raise Error("a coefficient is called on each rank alone, and cannot use what is spread over the ranks; "
                        "call result.gathered() beforehand, and use that")

    def call(self, work: Callable[[], T], word: Callable[[Parts], str] = worded, notes: list[str] | None = None) -> T:
        """Runs the library. Its failures and warnings come out on every rank, or the warnings go to `notes`."""
        global _depth
        error: BaseException | None = None
        with _lock:
            self._refuse_nesting()
            _depth += 1
            try:
                answer = work()
            except _core.Failure as failure:
                message, kind, best = failure.args
                error = ERRORS[kind](word(message)) if best is None else Unmet(word(message), best)
            finally:
                _depth -= 1
                own = _core.take_failure()
                messages = _core.take_warnings() if _depth == 0 else []
            if self.size == 1:
                error = own or error
            elif error is None:  # a rank may fail alone, so only a success is followed by a message
                messages = pickle.loads(self.gather(pickle.dumps(messages) if self.rank == 0 else b"")[0])
            elif _core.failure_mark in str(error):
                first = next(filter(None, self.gather(b"" if own is None else _pack(own))))
                error = own or _unpack(first)
        for message in messages:
            (warn if notes is None else notes.append)(word(message))
        if error is not None:
            raise error
        return answer


def is_in_coefficient() -> bool:
    with _lock:
        return _depth > 0


def rank() -> int:
    """This process's number under mpirun, and otherwise 0."""
    return Ranks().rank


def size() -> int:
    """The number of processes that mpirun started, and otherwise 1."""
    return Ranks().size
