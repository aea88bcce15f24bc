"""Samples a result along a line or at pixels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from spdwg_result import Integers, Reals, Result

PIXELS = 900
MODE = "mode"  # what has this name is coloured by its sign


def paint_numbers(polygons: list[Reals], lower: Reals, upper: Reals, pixels: int = PIXELS) -> Integers:
    """For each pixel, from the bottom row up, the polygon that covers it, or -1."""
    size = np.maximum(np.round(pixels * (upper - lower) / (upper - lower).max()), 16)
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
        raise ValueError(f"the plane of a slice must look like z=0.5, not {text}")
    axis = "xyz".index(name.strip())
    return axis, float(value) if value else float(result.points[:, axis].min() + result.points[:, axis].max()) / 2


class Canvas:
    """Where a mesh is sampled: along a line in 1D, and otherwise at pixels. Each sample gets the value of its own cell's
    polynomial, so jumps stay sharp."""

    def __init__(self, result: Result, plane: str | None = None, pixels: int = PIXELS) -> None:
        self.dimension = result.dimension
        if result.dimension == 1:
            self.cells, self.points = result.curve()
            is_last = np.diff(self.cells) != 0
            self.gaps = np.flatnonzero(is_last & (np.diff(self.points) > 1e-9 * np.ptp(self.points))) + 1
            return
        axis, level = parse_slice(plane, result) if result.dimension == 3 else (2, 0.0)
        pieces = result.section(axis, level) if result.dimension == 3 else result.outlines()
        if not pieces:
            raise ValueError(f"the plane {'xyz'[axis]} = {level:g} misses the mesh")
        self.title = f"{'xyz'[axis]} = {level:g}" if result.dimension == 3 else ""
        self.names = "xyz".replace("xyz"[axis], "")
        self.polygons = [polygon for _, polygon in pieces]
        lower, upper = np.concatenate(self.polygons).min(axis=0), np.concatenate(self.polygons).max(axis=0)
        self.extent = (lower[0], upper[0], lower[1], upper[1])
        numbers = paint_numbers(self.polygons, lower, upper, pixels)
        self.covered = numbers >= 0
        rows, columns = np.nonzero(self.covered)
        self.cells = np.array([cell for cell, _ in pieces])[numbers[rows, columns]]
        self.points = lower + (np.column_stack([columns, rows]) + 0.5) / numbers.shape[::-1] * (upper - lower)
        if result.dimension == 3:
            self.points = np.insert(self.points, axis, level, axis=1)

    def sample(self, result: Result, field: str = "u") -> Reals:
        if field != "u" and field not in result.cell_fields:
            raise ValueError(f"only the last output of a finished run has {field}")
        values = result.evaluate(self.cells, self.points) if field == "u" else result.cell_fields[field][self.cells]
        if self.dimension == 1:
            return np.insert(values.astype(float), self.gaps, np.nan)
        image = np.full(self.covered.shape, np.nan)
        image[self.covered] = values
        return image

    def show(self, axes: Axes, values: Reals, name: str, edges: bool = False, **style: Any) -> Any:
        """Returns the line or the image."""
        if self.dimension == 1:
            x = np.insert(self.points, self.gaps, np.nan)
            if edges:
                ends = self.points[(np.diff(self.cells, prepend=-1) != 0) | (np.diff(self.cells, append=-1) != 0)]
                axes.vlines(ends, 0, 0.03, "gray", linewidth=0.5, transform=axes.get_xaxis_transform())
            axes.set(xlabel="x", ylabel=name)
            return axes.plot(x, values, **style)[0]
        if name == MODE:
            style = {"cmap": "RdBu_r", "vmin": -np.nanmax(np.abs(values)), "vmax": np.nanmax(np.abs(values))} | style
        shown = axes.imshow(values, **{"origin": "lower", "extent": self.extent, "interpolation": "nearest"} | style)
        if edges:
            axes.add_collection(PolyCollection(self.polygons, facecolors="none", edgecolors="white", linewidths=0.2))
        axes.set(xlabel=self.names[0], ylabel=self.names[1], title=self.title)
        axes.figure.colorbar(shown, ax=axes, label=name)
        return shown

    def figure(self) -> Figure:
        ratio = 0.7 if self.dimension == 1 else self.covered.shape[0] / self.covered.shape[1]
        return Figure(figsize=(7, float(np.clip(5.4 * ratio + 0.7, 2.2, 7))), layout="constrained")
