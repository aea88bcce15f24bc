"""Saves a picture of a spdwg result, or of a summary.

    spdwg-plot result.h5                   a curve in 1D, a 2D field, or the middle slice of a 3D one; or all modes
    spdwg-plot result.h5 --slice x=0.25 --edges -o slice.png
    spdwg-plot result.h5 --time 0.5        one output of a transient run; --mode 1 is one mode of a run for rates
    spdwg-plot result.h5 --history         the mass, fluxes, probes and integrals against time
    spdwg-plot result.h5 --animate         all outputs as result.gif; -o film.mp4 needs ffmpeg
    spdwg-plot summary.json                the history, or the errors against mesh size from a run with -levels
"""

import argparse
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.animation import FuncAnimation, writers
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spdwg_result import Columns, Reals, Result, history_in

from .canvas import MODE, PIXELS, Canvas

ANSWERS = {"exit-time": "mean exit time", "committor": "committor", "stationary": "density", "transient": "density",
           "rates": MODE}
FILMS = {".gif": "pillow", ".mp4": "ffmpeg"}
PANELS = {"mass": "mass", "killed": "mass", "absorbed": "mass", "flux": "outward flux", "probe": "probes",
          "integral": "integrals"}


def name_of(result: Result, field: str) -> str:
    return ANSWERS.get(result.problem, "u") if field == "u" else field


def as_label(name: str) -> str:
    """Matplotlib typesets what lies between dollar signs, and leaves a label that starts with _ out of a legend."""
    return ("\N{ZERO WIDTH SPACE}" if name.startswith("_") else "") + name.replace("$", r"\$")


def add_legend(axes: Axes, names: Iterable[str], **style: Any) -> None:
    """Shows the curves that `as_label` has labelled under their very names, even where TeX sets all other text."""
    typed = {as_label(name): name for name in names}
    for text in axes.legend(**style).get_texts():
        if text.get_text() in typed:
            text.set(text=typed[text.get_text()], parse_math=False, usetex=False)


def rate_text(rate: complex) -> str:
    return f"rate {rate.real:.4g}" + (f" {rate.imag:+.4g}i" if rate.imag else "")


def first_output(canvas: Canvas, result: Result) -> int:
    """1 if the start is a point mass, which polynomials show as a tall ripple; otherwise 0."""
    if len(result.times) < 2:
        return 0
    start, following = canvas.sample(result.output(0)), canvas.sample(result.output(1))
    return int(np.nanmin(start) < -0.03 * np.nanmax(start) and np.nanmax(start) > 2 * np.nanmax(np.abs(following)))


def draw(axes: Axes, result: Result, field: str = "u", plane: str | None = None, edges: bool = False,
         canvas: Canvas | None = None, **style: Any) -> None:
    """The answer. In 1D there is a curve for each of up to eight times, or for each mode."""
    canvas = canvas or Canvas(result, plane)
    curves: dict[str, tuple[Result, Any]] = {}
    if result.dimension == 1 and field == "u" and len(result.times):
        shown = np.unique(np.linspace(first_output(canvas, result), len(result.times) - 1, 8).round().astype(int))
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
        curves = {f"t = {result.times[i]:.4g}": (result.output(i), colour) for i, colour in zip(shown.tolist(), colours)}
    elif result.dimension == 1 and field == "u":
        curves = {f"{i}: {rate_text(rate)}": (result.mode(i), None) for i, rate in enumerate(result.rates)}
    for label, (part, colour) in curves.items():
        canvas.show(axes, canvas.sample(part), name_of(result, field), edges, **{"label": label, "color": colour} | style)
    if curves:
        axes.legend(fontsize="small")
    else:
        canvas.show(axes, canvas.sample(result, field), name_of(result, field), edges, **style)


def plot_field(result: Result, field: str = "u", plane: str | None = None, edges: bool = False) -> Figure:
    canvas = Canvas(result, plane)
    figure = canvas.figure()
    draw(figure.add_subplot(), result, field, plane, edges, canvas)
    return figure


def plot_modes(result: Result, plane: str | None = None, edges: bool = False) -> Figure:
    """A panel for each mode. The second of a conjugate pair shows the imaginary part."""
    canvas = Canvas(result, plane, PIXELS // 2)
    columns = min(len(result.rates), 3)
    rows = -(-len(result.rates) // columns)
    figure = Figure(figsize=(4 * columns, 0.55 * canvas.figure().get_figheight() * rows), layout="constrained")
    for i, rate in enumerate(result.rates):
        is_second = bool(i > 0 and rate.imag and np.isclose(rate, result.rates[i - 1].conjugate(), atol=0))
        axes = figure.add_subplot(rows, columns, i + 1)
        canvas.show(axes, canvas.sample(result.mode(i, is_second)), MODE, edges)
        axes.set_title(rate_text(rate) + (", imaginary part" if is_second else ""), fontsize="medium")
    return figure


def draw_history(figure: Figure, t: Reals, history: Columns, bars: Columns) -> None:
    """A panel for each kind of number, with the error bars as bands. What is always zero is left out."""
    shown = {key: values for key, values in history.items() if key[0] in ("mass", "probe", "integral") or values.any()}
    if not shown or not len(t):
        raise ValueError("it has no history; only a transient run has one")
    panels = list(dict.fromkeys(PANELS[kind] for kind, _ in shown))
    figure.set_size_inches(6.5, 1.2 + 2.2 * len(panels))
    all_axes = dict(zip(panels, figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]))
    labels = {(kind, name): {"mass": "remaining", "killed": "killed", "absorbed": f"absorbed by {name}"}.get(kind, name)
              for kind, name in shown}
    for (kind, name), values in shown.items():
        axes = all_axes[PANELS[kind]]
        (line,) = axes.plot(t, values, ".-" if len(t) <= 30 else "-", label=as_label(labels[kind, name]))
        if (kind, name) in bars:
            bar = bars[kind, name]
            axes.fill_between(t, values - bar, values + bar, color=line.get_color(), alpha=0.25, linewidth=0)
    for panel, axes in all_axes.items():
        axes.update_datalim([(0, 0)], updatey=panel == "mass")
        axes.autoscale_view()
        axes.set(ylabel=panel, xlabel="t" if panel == panels[-1] else "")
        add_legend(axes, labels.values(), fontsize="small")
        axes.grid(alpha=0.3)


def animate(figure: Figure, result: Result, plane: str | None = None, edges: bool = False) -> FuncAnimation:
    """The scale is fixed, unless the answer's size changes over tenfold."""
    if not len(result.times):
        raise ValueError("it has no outputs in time; only a transient run has them")
    canvas = Canvas(result, plane, PIXELS // 2)
    first = first_output(canvas, result)
    frames = [canvas.sample(result.output(i)).astype(np.float32) for i in range(first, len(result.times))]
    ranges = np.array([[np.nanmin(frame, initial=0), np.nanmax(frame, initial=1e-30)] for frame in frames])
    sizes = np.ptp(ranges, axis=1)
    if sizes.max() < 10 * sizes[sizes > 1e-30].min(initial=np.inf):
        ranges[:] = ranges.min(), ranges.max()
    axes = figure.add_subplot()
    shown = canvas.show(axes, frames[0].astype(float), name_of(result, "u"), edges)
    place = axes.get_title()

    def update(i: int) -> list[Any]:
        if result.dimension == 1:
            shown.set_ydata(frames[i])
            axes.set_ylim(ranges[i] + 0.05 * np.ptp(ranges[i]) * np.array([-1, 1]))
        else:
            shown.set(data=frames[i], clim=ranges[i])
        axes.set_title(", ".join(filter(None, [place, f"t = {result.times[first + i]:.4g}"])))
        return [shown]

    update(0)
    return FuncAnimation(figure, update, len(frames), interval=int(np.clip(4000 / len(frames), 40, 200)))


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


def save(path: Path, output: Path, arguments: argparse.Namespace) -> None:
    figure = Figure(layout="constrained")
    if path.suffix == ".json":
        summary = json.loads(path.read_text())
        if isinstance(summary, dict) and "history" in summary and (arguments.history or "levels" not in summary):
            draw_history(figure, np.array(summary["history"]["t"]), *history_in(summary))
        else:
            figure = plot_convergence(path)
        return figure.savefig(output, dpi=120)
    result = Result(path)
    if arguments.animate or output.suffix.lower() in FILMS:
        writer = FILMS.get(output.suffix.lower())
        if writer is None or not writers.is_available(writer):
            raise ValueError(f"cannot write {output}: a film is a .gif, or with ffmpeg installed an .mp4")
        return animate(figure, result, arguments.slice, arguments.edges).save(str(output), writer, dpi=80)
    title = None
    if arguments.time is not None:
        if not len(result.times) or not result.times[0] <= arguments.time <= result.times[-1] * (1 + 1e-9):
            raise ValueError(f"it has no output near t = {arguments.time:g}")
        index = int(np.abs(result.times - arguments.time).argmin())
        result, title = result.output(index), f"t = {result.times[index]:g}"
    elif arguments.mode is not None:
        result, title = result.mode(arguments.mode, arguments.imaginary), rate_text(result.rates[arguments.mode])
    elif len(result.times) and result.dimension > 1:
        title = f"t = {result.times[-1]:g}"
    if arguments.history:
        draw_history(figure, result.times[1:], result.history, result.bars)
    elif len(result.rates) and result.dimension > 1 and arguments.field == "u":
        figure = plot_modes(result, arguments.slice, arguments.edges)
    else:
        figure = plot_field(result, arguments.field, arguments.slice, arguments.edges)
        figure.axes[0].set_title(", ".join(filter(None, [figure.axes[0].get_title(), title])))
    figure.savefig(output, dpi=120)


def main() -> int:
    parser = argparse.ArgumentParser("spdwg-plot", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path, help="a result (.h5) or a summary (.json)")
    parser.add_argument("-o", "--output", type=Path, help="default: the file's name with .png or .gif")
    parser.add_argument("--field", choices=["u", "u_mean", "error_indicator", "region"], default="u")
    parser.add_argument("--slice", help="in 3D, a plane such as z=0.5")
    parser.add_argument("--edges", action="store_true", help="draw the cells' outlines")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--time", type=float, help="the output that is nearest to this time")
    what.add_argument("--history", action="store_true", help="the numbers against time")
    what.add_argument("--animate", action="store_true", help="a film of all outputs")
    what.add_argument("--mode", type=int, help="this mode, counted from 0")
    parser.add_argument("--imaginary", action="store_true", help="with --mode, its imaginary part")
    arguments = parser.parse_args()
    path = arguments.file.with_suffix(".h5") if arguments.file.suffix == ".xdmf" else arguments.file
    output = arguments.output or path.with_suffix(".gif" if arguments.animate else ".png")
    try:
        save(path, output, arguments)
    except (OSError, KeyError, ValueError) as error:
        print(f"spdwg-plot: error: {path}: {error}", file=sys.stderr)
        return 2
    print(f"wrote {output}")
    return 0
