"""A whole run, from a case file or a dict."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _core, _progress
from ._case import CaseText, find, is_list
from ._errors import Error, InputError, Unmet, warn
from ._mesh import Mesh, is_mesh
from ._ranks import SWEEP_ADVICE, Comm, Ranks, is_in_coefficient
from ._result import Result, ToleranceError
from ._wording import Parts, worded

MESH_OPTIONS = ("mesh", "generate", "cells", "refine", "join", "partitioner")
OUTPUT_OPTIONS = ("o", "summary", "history_file", "quiet")  # only rank 0's count
OTHER_WALLS = "the other walls"  # a Process adds them to every case, whether or not there are any
UNASKED = tuple(f"{OTHER_WALLS}{key}: this entry matches no" for key in ("", ".tag"))


def _word(name: str, value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_word(name, item)}" for key, item in value.items())
    if is_list(value):
        return ",".join(_word(name, item) for item in value)  # type: ignore[attr-defined]
    if isinstance(value, (bool, np.bool_)):
        return "false" if not value else "true" if name == "estimate" else ""
    if callable(value):
        raise InputError(f"the option {name} cannot be a callable")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _words(options: Mapping[str, object]) -> dict[str, str]:
    # To PETSc, the value of a monitor or viewer is the name of a file.
    return {name: _word(name, value) for name, value in options.items() if value is not None
            and not (value is False and any(part in name for part in ("monitor", "view", "reason")))}


def solve(case: str | os.PathLike[str] | Mapping[str, Any], *, comm: Comm = None,
          constants: Mapping[str, float | str] | None = None, **options: Any) -> Result:
    """Solves a case file, or a dict with its tables, in which any formula may be a callable.

    A callable gets NumPy arrays of the coordinates, and of `t` and the mesh's cell arrays if it has parameters of
    those names. "mesh" may also be a file's name, a `Mesh`, or a mesh of meshio's or PyVista's.

    `constants` replace the case's. Other keywords are the program's options and PETSc's, without the dash: `k=3`,
    `tolerance=1e-4`, `ksp_monitor=True`. Nothing is printed or written unless `quiet=False` or `o="file.h5"` asks.
    A solve of over two seconds shows its progress in a terminal or a notebook; `progress=False` or True overrules that.

    All ranks solve it together, unless `comm` is "self" or an mpi4py communicator.
    """
    return warned(lambda notes: solve_silently(case, notes, None, comm=comm, constants=constants, **options))


def warned(work: Callable[[list[str]], Result]) -> Result:
    """Gives the warnings that `work` leaves in its list, also if it fails."""
    notes: list[str] = []
    try:
        return work(notes)
    finally:
        for note in notes:
            if not note.startswith(UNASKED):
                warn(note)


def solve_silently(case: str | os.PathLike[str] | Mapping[str, Any], notes: list[str], names: Mapping[str, str] | None,
                   unasked: tuple[str, ...] = (), /, *, comm: Comm = None,
                   constants: Mapping[str, float | str] | None = None, **options: Any) -> Result:
    """As `solve`, with the warnings added to `notes` unless they start as one of `unasked`, and with CaseText's `names`."""
    if is_in_coefficient():
        raise Error("a coefficient cannot start another solve")
    mesh = options.pop("mesh") if is_mesh(options.get("mesh")) else None
    progress = options.pop("progress", None if options.get("quiet", True) else False)
    text = None
    if isinstance(case, Mapping):
        given = find(case, "mesh")
        if is_mesh(given) or isinstance(given, (str, os.PathLike)):
            case = {key: value for key, value in case.items() if value is not given}
            case = case if is_mesh(given) else {"mesh": {"file": given}, **case}
            mesh = given if is_mesh(given) and mesh is None else mesh
        text = CaseText(case, names)
    elif not isinstance(case, (str, os.PathLike)):
        raise InputError(f"the case must be a dict or the name of a file, not {type(case).__name__}")
    if isinstance(mesh, Mesh) and comm is not None and Ranks(comm).size != mesh._ranks.size:
        raise InputError("the Mesh was made for other ranks than those of comm; give both the same")
    if mesh is not None:
        mesh = mesh if isinstance(mesh, Mesh) else Mesh(mesh, comm=comm)
        mesh = mesh.refined(options.pop("refine", None) or 0)
    ranks = Ranks(comm) if mesh is None else mesh._ranks
    words = _words({"quiet": True, "o": "none", "keep_outputs": True} | options)
    replaced = {name: _word(name, value) for name, value in (constants or {}).items()}
    if ranks.size > 1:
        content = text.lines if text else Path(str(case)).read_bytes() if os.path.isfile(str(case)) else None
        asked = [content, replaced, sorted(item for item in words.items() if item[0] not in OUTPUT_OPTIONS)]
        if not ranks.agree(repr(asked).encode()):
            raise InputError(f"the ranks have different cases or options, but {SWEEP_ADVICE}")

    def run() -> tuple[str, _core.Solution | None]:
        parsed = text.parse(replaced) if text else _core.Case.read(ranks.handle, os.fsencode(str(case)), replaced)
        domain = mesh._domain if mesh else None
        if text and text.coefficients:  # what they are given depends on the mesh
            own = {name: words.pop(name) for name in MESH_OPTIONS if name in words and not domain}
            domain = domain or parsed.domain(ranks.handle, own | {name: words[name] for name in words.keys() & {"set"}})
            text.bind(domain)
        # Callables are tried on walls and far away. A bad value that counts is refused.
        with np.errstate(all="ignore"), _progress.shown(progress if ranks.rank == 0 else False):
            return (parsed.on(domain) if domain else parsed).run(ranks.handle, words)

    word: Callable[[Parts], str] = worded
    if text:
        word = text.word

    def result(summary: str, solution: _core.Solution | None) -> Result:
        if text:
            text.require_same_functions(ranks)
        found = json.loads(summary)
        distinct = dict.fromkeys([*notes, *map(word, found.pop("warning_parts", ()))])
        notes[:] = [note for note in distinct if not note.startswith(UNASKED + unasked)]
        return Result(solution, ranks, found | {"warnings": notes.copy()})

    if words.get("quiet") != "":
        sys.stdout.flush()
    try:
        return result(*ranks.call(run, word, notes))
    except Unmet as unmet:
        error = ToleranceError(*unmet.args)
        error.best = result(unmet.solution.summary(), unmet.solution)
        raise error from None
