"""Saves a PNG of a spdwg result, or of a convergence study.

    spdwg-plot result.h5                   a 2D field, or the middle slice of a 3D one
    spdwg-plot result.h5 --slice x=0.25 --edges -o slice.png
    spdwg-plot summary.json                errors against mesh size, from a run with -levels
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from spdwg_result import Integers, Reals, Result

PIXELS = 900
ANSWERS = {"exit-time": "mean exit time", "committor": "committor", "stationary": "density"}


def paint_numbers(polygons: list[Reals], lower: Reals, upper: Reals) -> Integers:
    """For each pixel, from the bottom row up, the polygon that covers it, or -1."""
    size = np.maximum(np.round(PIXELS * (upper - lower) / (upper - lower).max()), 16)
    figure = Figure(figsize=tuple(size), dpi=1, facecolor="black")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]))
    axes.set_axis_off()
    shifts = np.array([0, 8, 16])
    colours = (np.arange(1, len(polygons) + 1)[:, None] >> shifts) % 256 / 255
    axes.add_collection(PolyCollection(polygons, facecolors=colours, linewidths=0, antialiaseds=False))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray((np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(np.int64) << shifts).sum(axis=2) - 1)


def parse_slice(text: str | None, result: Result) -> tuple[int, float]:
    name, _, value = (text or "z").lower().partition("=")
    if name.strip() not in ("x", "y", "z"):
        raise ValueError(f"--slice must look like z=0.5, not {text}")
    axis = "xyz".index(name.strip())
    return axis, float(value) if value else float(result.points[:, axis].min() + result.points[:, axis].max()) / 2


def plot_field(result: Result, field: str = "u", plane: str | None = None, edges: bool = False) -> Figure:
    """Each pixel gets the value of its own cell's polynomial, so jumps stay sharp."""
    axis, level = parse_slice(plane, result) if result.dimension == 3 else (2, 0.0)
    pieces = result.section(axis, level) if result.dimension == 3 else result.outlines()
    if not pieces:
        raise ValueError(f"the plane {'xyz'[axis]} = {level:g} misses the mesh")
    polygons = [polygon for _, polygon in pieces]
    lower, upper = np.concatenate(polygons).min(axis=0), np.concatenate(polygons).max(axis=0)
    numbers = paint_numbers(polygons, lower, upper)
    rows, columns = np.nonzero(numbers >= 0)
    cells = np.array([cell for cell, _ in pieces])[numbers[rows, columns]]
    points = lower + (np.column_stack([columns, rows]) + 0.5) / numbers.shape[::-1] * (upper - lower)
    if result.dimension == 3:
        points = np.insert(points, axis, level, axis=1)
    image = np.full(numbers.shape, np.nan)
    image[rows, columns] = result.evaluate(cells, points) if field == "u" else result.cell_fields[field][cells]

    ratio = numbers.shape[0] / numbers.shape[1]
    figure = Figure(figsize=(7, float(np.clip(5.4 * ratio + 0.7, 2.2, 7))), layout="constrained")
    names = "xyz".replace("xyz"[axis], "")
    axes = figure.add_subplot(xlabel=names[0], ylabel=names[1])
    shown = axes.imshow(image, origin="lower", extent=(lower[0], upper[0], lower[1], upper[1]), interpolation="nearest")
    if edges:
        axes.add_collection(PolyCollection(polygons, facecolors="none", edgecolors="white", linewidths=0.2))
    if result.dimension == 3:
        axes.set_title(f"{'xyz'[axis]} = {level:g}")
    figure.colorbar(shown, label=ANSWERS.get(result.problem, "u") if field == "u" else field)
    return figure


def plot_convergence(path: Path) -> Figure:
    summary = json.loads(path.read_text())
    levels = [level for level in summary.get("levels", []) if "solution" in level] if isinstance(summary, dict) else []
    if len(levels) < 2:
        raise ValueError("it lists no convergence study; run spdwg with -levels 3 -summary FILE.json")
    mesh = [level["mesh"] for level in levels]
    widths = np.array([(m["measure"] / m["cells"]) ** (1 / m["dimension"]) for m in mesh])
    series = {name: [level["errors"][name] for level in levels] for name in levels[0].get("errors", {})}
    series["estimate"] = [level["solution"]["error_estimate"] for level in levels]
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.add_subplot(xlabel="mean cell width", ylabel="L2 error", xscale="log", yscale="log")
    for name, errors in series.items():
        if min(errors) > 0:
            rate = np.log(errors[-2] / errors[-1]) / np.log(widths[-2] / widths[-1])
            axes.plot(widths, errors, "o-", label=f"{name}: order {rate:.2f}")
    axes.legend()
    axes.grid(which="both", alpha=0.3)
    return figure


def main() -> int:
    parser = argparse.ArgumentParser("spdwg-plot", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path, help="a result (.h5) or a summary (.json)")
    parser.add_argument("-o", "--output", type=Path, help="default: the file's name with .png")
    parser.add_argument("--field", choices=["u", "u_mean", "error_indicator", "region"], default="u")
    parser.add_argument("--slice", help="in 3D, a plane such as z=0.5")
    parser.add_argument("--edges", action="store_true", help="draw the cells' outlines")
    arguments = parser.parse_args()
    path = arguments.file.with_suffix(".h5") if arguments.file.suffix == ".xdmf" else arguments.file
    output = arguments.output or path.with_suffix(".png")
    try:
        if path.suffix == ".json":
            figure = plot_convergence(path)
        else:
            figure = plot_field(Result(path), arguments.field, arguments.slice, arguments.edges)
        figure.savefig(output, dpi=120)
    except (OSError, KeyError, ValueError) as error:
        print(f"spdwg-plot: error: {path}: {error}", file=sys.stderr)
        return 2
    print(f"wrote {output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
