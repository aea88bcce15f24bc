"""Problems whose answers are known from closed forms, series or quadrature, each on meshes from far too coarse to fine."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
REFLECTING = '[[boundary]]\ntype = "reflecting"\n'


@dataclass
class Known:
    name: str
    text: str  # a case with no cells
    truths: dict[str, float]  # by their place under the summary's `solution`
    meshes: list[str]  # values of -cells


def case(kind: str, generator: str, rest: str, lower: str = "", upper: str = "") -> str:
    box = (f"lower = [{lower}]\n" if lower else "") + (f"upper = [{upper}]\n" if upper else "")
    return f'[problem]\ntype = "{kind}"\n[mesh]\ngenerate = "{generator}"\n{box}{rest}'


def graded(low: float, high: float) -> tuple[Reals, Reals]:
    """The midpoints and widths of a rule that is very fine at both ends."""
    ends = low + (high - low) * (1 + np.tanh(14 * np.linspace(-1, 1, 1_000_001))) / 2
    return (ends[1:] + ends[:-1]) / 2, np.diff(ends)


def strips(*counts: int, rows: str = "2") -> list[str]:
    return [f"{n},{rows}" for n in counts]


def passage(
    name: str,
    potential: Callable[[Reals], Reals],
    drift: str,
    noise: float,
    ends: tuple[float, float],
    start: float,
    meshes: list[str],
) -> Known:
    """The time to the right end of a strip, in the potential V with diffusion 2 * noise."""
    x = np.linspace(*ends, 2_000_001)
    step, x = x[1] - x[0], (x[1:] + x[:-1]) / 2
    weight = np.exp(-potential(x) / noise)
    slope = step * (np.cumsum(weight) - weight / 2) / weight / noise
    times = step * (np.cumsum(slope[::-1])[::-1] - slope / 2)
    more = ", 0" * meshes[0].count(",")
    text = case(
        "exit-time",
        "hexahedra" if len(more) > 3 else "quadrilaterals",
        f'[[region]]\ndiffusion = {2 * noise}\ndrift = ["{drift}"{more}]\n[[boundary]]\ntag = "xmax"\n{REFLECTING}'
        f'[output]\nprobes = [[{start}{more.replace("0", "0.03")}]]\n',
        f"{ends[0]}{more}",
        f"{ends[1]}{more.replace('0', '0.1')}",
    )
    return Known(name, text, {"probes.0": float(np.interp(start, x, times))}, meshes)


def density(
    name: str,
    weight: Callable[[Reals], Reals],
    diffusion: str,
    drift: str,
    ends: tuple[float, float],
    formula: str,
    moment: Callable[[Reals], Reals],
    meshes: list[str],
) -> Known:
    """A moment of the stationary density on a strip."""
    x, widths = graded(*ends)
    text = case(
        "stationary",
        "quadrilaterals",
        f'[[region]]\ndiffusion = ["{diffusion}", 1]\ndrift = ["{drift}", 0]\n{REFLECTING}'
        f'[output]\nintegrals = {{ m = "{formula}" }}\n',
        f"{ends[0]}, 0",
        f"{ends[1]}, {(ends[1] - ends[0]) / 20}",
    )
    return Known(
        name, text, {"integrals.m": float(np.sum(moment(x) * weight(x) * widths) / np.sum(weight(x) * widths))}, meshes
    )


def layer(peclet: float, generator: str, meshes: list[str]) -> Known:
    more = ", 0" * meshes[0].count(",")
    text = case(
        "source",
        generator,
        f'[[region]]\ndiffusion = {2 / peclet}\ndrift = [1{more}]\n[[boundary]]\ntag = "xmin"\nvalue = 1\n'
        f'[[boundary]]\ntag = "xmax"\n{REFLECTING}[output]\nprobes = [[0.96{more.replace("0", "0.4")}]]\n',
    )
    scale = 1 - np.exp(-peclet)
    return Known(
        f"layer at Peclet {peclet:g}, {generator}",
        text,
        {"mass": 1 / scale - 1 / peclet, "probes.0": (1 - np.exp(-0.04 * peclet)) / scale, "flux.xmax": 1 / scale},
        meshes,
    )


def torsion(point: list[float]) -> tuple[float, float]:
    """The solution of -laplace T = 1 in the unit square or cube at a point, and its integral, by Fourier series."""
    odd = np.pi * np.arange(1, 2000 if len(point) == 2 else 400, 2)
    modes = np.meshgrid(*[odd] * len(point), sparse=True)
    terms, at, mean = 1 / sum(m**2 for m in modes), np.ones(1), np.ones(1)
    for m, x in zip(modes, point):
        at, mean = at * 4 / m * np.sin(m * x), mean * 8 / m**2
    return float(np.sum(terms * at)), float(np.sum(terms * mean))


def gaussian_source(width: float, point: list[float], generator: str, meshes: list[str]) -> Known:
    squares = " + ".join(f"({axis} - {x})^2" for axis, x in zip("xyz", point))
    source = f"exp(-({squares})/(2*{width}^2))/(2*pi*{width}^2)^{len(point) / 2}"
    return Known(
        f"source of width {width:g}, {generator}",
        case("source", generator, f'[[region]]\ndiffusion = 2\nsource = "{source}"\n'),
        {"mass": torsion(point)[0] - width**2 / 2},
        meshes,
    )


def wells(
    name: str,
    potential: Callable[[Reals, Reals], Reals],
    text: str,
    box: tuple[float, float, float, float],
    chosen: Callable[[Reals, Reals], NDArray[np.bool_]],
    meshes: list[str],
) -> Known:
    t = (np.arange(4000) + 0.5) / 4000
    x, y = np.meshgrid(box[0] + (box[2] - box[0]) * t, box[1] + (box[3] - box[1]) * t)
    weight = np.exp(-potential(x, y))
    return Known(
        name,
        case("stationary", "quadrilaterals", text + REFLECTING, f"{box[0]}, {box[1]}", f"{box[2]}, {box[3]}"),
        {"integrals.m": float(weight[chosen(x, y)].sum() / weight.sum())},
        meshes,
    )


def mueller() -> Known:
    terms = [
        (-200, -1, 0, -10, 1, 0),
        (-100, -1, 0, -10, 0, 0.5),
        (-170, -6.5, 11, -6.5, -0.5, 1.5),
        (15, 0.7, 0.6, 0.7, -1, 1),
    ]
    forces = [
        " + ".join(
            f"{-h}*exp({a}*(x - {p})^2 + {b}*(x - {p})*(y - {q}) + {c}*(y - {q})^2)*"
            + (f"({2 * a}*(x - {p}) + {b}*(y - {q}))" if axis == 0 else f"({b}*(x - {p}) + {2 * c}*(y - {q}))")
            for h, a, b, c, p, q in terms
        )
        for axis in (0, 1)
    ]
    return wells(
        "Mueller's potential",
        lambda x, y: np.sum(
            [h / 10 * np.exp(a * (x - p) ** 2 + b * (x - p) * (y - q) + c * (y - q) ** 2) for h, a, b, c, p, q in terms],
            axis=0,
        ),
        f'[output]\nintegrals = {{ m = "y < 0.75" }}\n[[region]]\ndiffusion = 20\ndrift = {forces}\n',
        (-1.5, -0.5, 1.2, 2),
        lambda x, y: y < 0.75,
        ["8", "16", "32", "64"],
    )


def barriers() -> list[Known]:
    def kramers(barrier: float, meshes: list[str]) -> Known:
        return passage(
            f"Kramers, {barrier} kT, {meshes[0].count(',') + 1}D",
            lambda x: (x**2 - 1) ** 2,
            "-4*x*(x^2 - 1)",
            1 / barrier,
            (-2, 1),
            -0.99,
            meshes,
        )

    def tilted(barrier: float) -> Known:
        text = (
            f'[output]\nintegrals = {{ m = "x > 0" }}\n[[region]]\ndiffusion = {2 / barrier}\n'
            'drift = ["-4*x*(x^2 - 1) - 1/50 + y - x/2", "x - 2*y"]\n'
        )
        return wells(
            f"two wells, {barrier} kT",
            lambda x, y: barrier * ((x**2 - 1) ** 2 + x / 50 + (y - x / 2) ** 2),
            text,
            (-2, -2, 2, 2),
            lambda x, y: x > 0,
            ["7", "15", "31", "63"],
        )

    def uphill(speed: float) -> Known:
        return passage(f"uphill at {speed}", lambda x: speed * x, f"-{speed}", 1, (0, 1), 0.105, strips(3, 10, 30, 100))

    x, widths = graded(-1, 1)
    climb = np.exp(8 * (1 - x**2) + x) * widths
    committor = case(
        "committor",
        "triangles",
        '[[region]]\ndiffusion = 2\ndrift = ["16*x - 1", 0]\n[[boundary]]\ntag = "xmin"\n[[boundary]]\n'
        f'tag = "xmax"\nvalue = 1\n{REFLECTING}[output]\nprobes = [[-0.4, 0.13]]\n',
        "-1, 0",
        "1, 0.5",
    )
    return [
        *(kramers(barrier, strips(8, 16, 48, 192)) for barrier in (4, 14, 30)),
        kramers(8, strips(8, 24, 72, rows="2,2")),
        uphill(3),
        uphill(15),
        tilted(3),
        tilted(10),
        mueller(),
        passage("washboard", lambda x: -np.cos(x) - 0.3 * x, "0.3 - sin(x)", 0.15, (0, 20), 0.31, strips(25, 50, 200, 800)),
        Known(
            "committor over a barrier",
            committor,
            {"probes.0": float(np.interp(-0.4, x, np.cumsum(climb) - climb / 2) / climb.sum())},
            ["4,1", "12,3", "36,9", "72,18"],
        ),
    ]


def beta(power: float, x: Reals) -> Reals:
    return (x * (1 - x)) ** power


def singular_densities() -> list[Known]:
    meshes = strips(10, 40, 200, 1000)
    tail = density(
        "a Gaussian's tail", lambda x: np.exp(-(x**2) / 2), "2", "-x", (-6, 6), "x > 3.1", np.abs, strips(5, 10, 20, 80)
    )
    tail.truths["integrals.m"] = (math.erf(6 / 2**0.5) - math.erf(3.1 / 2**0.5)) / (2 * math.erf(6 / 2**0.5))
    return [
        density(
            "Cox-Ingersoll-Ross",
            lambda x: x ** (4 / 9 - 1) * np.exp(-x / 0.09),
            "0.09*x",
            "0.5*(0.04 - x)",
            (1e-6, 1),
            "x",
            lambda x: x,
            meshes,
        ),
        *(
            density(
                f"Wright-Fisher, mutation {m}",
                partial(beta, 2 * m - 1),
                "x*(1 - x)",
                f"{m}*(1 - 2*x)",
                (1e-6, 1 - 1e-6),
                "(x - 0.5)^2",
                lambda x: (x - 0.5) ** 2,
                meshes,
            )
            for m in (0.1, 0.3)
        ),
        density(
            "FENE",
            lambda x: (1 - x**2 / 10) ** 5 * np.exp(5 * x**2),
            "1",
            "5*x - x/(2*(1 - x^2/10))",
            (-3.13, 3.13),
            "x^2",
            lambda x: x**2,
            strips(10, 20, 40, 160),
        ),
        tail,
    ]


def corners_and_jumps() -> list[Known]:
    plain = "[[region]]\ndiffusion = 2\n"
    root = "sqrt((hypot(x - 0.5, y) - (x - 0.5))/2)"  # Im sqrt(z), which reflects left of its tip and is 0 right of it
    known = [
        Known("L-shape", case("exit-time", "l-shape", plain, upper="2, 2"), {"mass": 0.2140758036}, ["2", "4", "16", "64"]),
        Known(
            "the tip of a wall",
            case(
                "source",
                "quadrilaterals",
                f'{plain}exact = "{root}"\n[[boundary]]\nwhere = "y < 1e-9 && x < 0.5"\n'
                'type = "reflecting"\n[output]\nprobes = [[0.4, 0.1]]\n',
            ),
            {"probes.0": float(np.sqrt(-0.1 + 0.1j).imag)},
            ["2", "4", "16", "64"],
        ),
    ]
    for generator, point, meshes in (
        ("voronoi", [0.3, 0.4], ["2,2", "5,5", "15,15", "45,45"]),
        ("tetrahedra", [0.3, 0.4, 0.45], ["1", "2", "4", "8"]),
    ):
        at, mean = torsion(point)
        known.append(
            Known(
                f"exit from a box, {generator}",
                case("exit-time", generator, f"{plain}[output]\nprobes = [{point}]\n"),
                {"mass": mean, "probes.0": at},
                meshes,
            )
        )
    for generator, contrast, meshes in (
        ("triangles", 1000, ["2", "4", "16", "48"]),
        ("hexahedra", 4, ["2", "4", "8", "16"]),
    ):
        point = [0.7, 0.4, 0.45][: 3 if generator == "hexahedra" else 2]
        text = (
            f'[[region]]\nwhere = "x < 0.5"\ndiffusion = 2\nsource = 1\n[[region]]\ndiffusion = {2 * contrast}\nsource = 1\n'
            f"[output]\nprobes = [{point}]\n"
        )
        at, mean = torsion(point)
        known.append(
            Known(
                f"jump by {contrast}, {generator}",
                case("source", generator, text),
                {"mass": mean * (1 + 1 / contrast) / 2, "probes.0": at / contrast, "flux.xmin": 0.5 / len(point)},
                meshes,
            )
        )
    oblique = (
        '[[region]]\nwhere = "x < 0.5"\ndiffusion = 1\nexact = "sin(2*y + 1)"\nsource = "2*sin(2*y + 1)"\n'
        '[[region]]\ndiffusion = [[1, 0.6], [0.6, 1]]\nexact = "sin(2*y + 1) - 2.4*(x - 0.5)*cos(2*y + 1)"\n'
        'source = "-0.88*sin(2*y + 1) - 4.8*(x - 0.5)*cos(2*y + 1)"\n[output]\nprobes = [[0.49, 0.26]]\n'
    )
    known.append(
        Known(
            "oblique jump",
            case("source", "quadrilaterals", oblique),
            {"mass": (np.cos(1) - np.cos(3)) / 2 - 0.15 * (np.sin(3) - np.sin(1)), "probes.0": np.sin(1.52)},
            ["2", "4", "16", "48"],
        )
    )
    return known


def small_targets() -> list[Known]:
    """A window of half-width w in the floor. Re acosh(z / w) is 0 on it, and reflects on the rest of the floor."""

    def window(width: float, meshes: list[str]) -> Known:
        ellipse = f"(hypot(x - {width}, y) + hypot(x + {width}, y))/{2 * width}"
        text = (
            f'[[region]]\ndiffusion = 2\nexact = "acosh(max(1, {ellipse}))"\n[[boundary]]\nname = "window"\nvalue = 0\n'
            f'where = "y < 1e-9 && abs(x) < {width}"\n[[boundary]]\nwhere = "y < 1e-9"\ntype = "reflecting"\n'
        )
        return Known(
            f"window of {width:g}", case("source", "triangles", text, "-1, 0", "1, 1"), {"flux.window": np.pi}, meshes
        )

    # A box cannot fit a disc, so the target in 3D is a slot.
    slot = window(0.25, ["8,4,1", "16,8,2", "32,16,2"])
    slot.name, slot.text = "slot in 3D", (
        slot.text.replace("triangles", "hexahedra").replace("-1, 0]", "-1, 0, 0]").replace("[1, 1]", "[1, 1, 1]")
    )
    return [window(0.25, ["8,4", "16,8", "64,32"]), window(1 / 32, ["64,8", "64,32", "128,64"]), slot]


def problems() -> list[Known]:
    return [
        *barriers(),
        *singular_densities(),
        *corners_and_jumps(),
        *small_targets(),
        layer(3, "triangles", ["2,2", "6,6", "24,24"]),
        layer(40, "triangles", ["4,4", "12,12", "48,48"]),
        layer(200, "voronoi", ["5,5", "15,15", "45,45"]),
        layer(1e4, "quadrilaterals", strips(5, 20, 80, 320)),
        layer(60, "tetrahedra", ["3,2,2", "9,3,3", "27,4,4"]),
        gaussian_source(1e-3, [0.3, 0.4], "quadrilaterals", ["2", "8", "32"]),
        gaussian_source(0.02, [0.3, 0.4], "voronoi", ["3,3", "9,9", "27,27"]),
        gaussian_source(5e-3, [0.3, 0.4, 0.45], "hexahedra", ["2", "5", "12"]),
    ]
