"""The package's layout, and the names that it draws."""

import ast
import graphlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import spdwg

SOURCE = Path(__file__).resolve().parents[2] / "python"
NAMES = ["_left", "$5 or $6", r"$\foo$", r"a\$b"]


def imports_of(file):
    """The files of the package that this one imports, anywhere in it."""
    found = set()
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and (node.level or node.module.split(".")[0] == "spdwg"):
            start = (file.parents[node.level - 1] if node.level else SOURCE).joinpath(*(node.module or "").split("."))
            found |= {start / alias.name for alias in node.names} if start.is_dir() else {start}
        elif isinstance(node, ast.Import):
            found |= {SOURCE.joinpath(*alias.name.split(".")) for alias in node.names if alias.name.split(".")[0] == "spdwg"}
    files = {path / "__init__.py" if path.is_dir() else path.with_suffix(".py") for path in found if path.name != "_core"}
    assert all(path.exists() for path in files), f"{file} takes a name from a package's __init__"
    return files


def test_the_modules_import_each_other_in_no_circle():
    graph = {file: imports_of(file) for file in (SOURCE / "spdwg").rglob("*.py")}
    assert SOURCE / "spdwg/_export.py" in graph[SOURCE / "spdwg/_result.py"]
    graphlib.TopologicalSorter(graph).prepare()
    pure = SOURCE / "spdwg/_pure"
    assert all(other.parent == pure for file in pure.glob("*.py") for other in graph[file])


def test_the_released_modules_work_without_the_compiled_part():
    def run(*words):
        return subprocess.run([sys.executable, "-B", *words], env=os.environ | {"PYTHONPATH": str(SOURCE)},
                              capture_output=True, text=True)

    spdwg.Process((0, 1), D=1, absorbing=True).exit_time().save("time.h5")
    done = run("-c", """if True:
        from spdwg_canvas import MODE, PIXELS, Canvas, paint_numbers, parse_slice
        from spdwg_plot import Canvas, animate, draw, draw_history, main, plot_convergence, plot_field, plot_modes
        from spdwg_python import explain, program, require
        from spdwg_result import Result
        print(round(plot_field(Result("time.h5")).axes[0].lines[0].get_ydata().max(), 6))""")
    assert done.stdout == "0.125\n", done.stderr
    assert run("-m", "spdwg_plot", "time.h5").stdout == "wrote time.png\n"
    assert "ImportError: spdwg is not built for this Python" in run("-c", "import spdwg").stderr


def drawn(figure):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture := io.StringIO(), format="svg")
    return [text.lstrip("\N{ZERO WIDTH SPACE}") for text in re.findall(r">([^<>]*)</text>", picture.getvalue())]


@pytest.mark.parametrize("walls", [NAMES[:2], NAMES[2:]])
def test_names_are_drawn_as_typed(walls):
    walk = spdwg.Process((0, 1), D=1, absorbing=dict(zip(walls, ["xmin", "xmax"])), tolerance=None)
    history = drawn(walk.evolve("sin(pi*x)", 0.1, means=dict.fromkeys(NAMES, "x")).plot_history()[0].figure)
    assert [history.count(name) for name in NAMES] == [1 + (name in walls) for name in NAMES]
    assert {f"absorbed by {wall}" for wall in walls} <= set(history)
    axes = walk.passage_time("sin(pi*x)", 0.1).plot(matplotlib.pyplot.figure().add_subplot())
    assert [text.get_text() for text in axes.get_legend().get_texts()] == walls and set(walls) <= set(drawn(axes.figure))
    axes.legend()  # as after adding a curve of one's own
    assert set(walls) <= set(drawn(axes.figure))
