"""Closed forms for transient problems, and the text of their cases."""
import numpy as np


def interval(lower, upper, cells, k=4):
    return f'[mesh]\ngenerate = "intervals"\ncells = [{cells}]\nlower = [{lower}]\nupper = [{upper}]\n[scheme]\nk = {k}\n'


def transient(end, outputs=4, extra=""):
    return f'[problem]\ntype = "transient"\n[time]\nend = {end}\noutputs = {outputs}\n{extra}\n'


REFLECTING = '[[boundary]]\ntype = "reflecting"\n'


def brownian(drift, start, cells=20, k=4, end=1, outputs=10, time=""):
    return (transient(end, outputs, time) + interval(0, 1, cells, k)
            + f"[[region]]\ndrift = [{drift}]\ndiffusion = 1\n[[point]]\nat = [{start}]\ninitial = 1\n")


def two_walls(t, drift, start, diffusion=1):
    """Drifting Brownian motion on (0, 1): the passage-time densities at 0 and 1, by images."""
    t = np.asarray(t, float)[:, None]

    def at_zero(v, x):
        images = x + 2 * np.arange(-60, 61)
        exponents = -images**2 / (2 * diffusion * t) - (v * x + v * v * t / 2) / diffusion
        return (images * np.exp(exponents)).sum(axis=1) / np.sqrt(2 * np.pi * diffusion * t[:, 0]**3)

    return at_zero(drift, start), at_zero(-drift, 1 - start)


def integral_to(times, function):
    """From 0 to each time, by Gauss's rule on pieces that shrink towards 0."""
    nodes, weights = np.polynomial.legendre.leggauss(30)
    totals = []
    for end in times:
        edges = np.concatenate([end * 0.7**np.arange(40, 4, -1), np.linspace(0.2 * end, end, 40)])
        half, middle = np.diff(edges) / 2, (edges[1:] + edges[:-1]) / 2
        values = function((middle[:, None] + half[:, None] * nodes).ravel())
        totals.append(values @ (half[:, None] * weights).ravel())
    return np.array(totals)


def passage(times, drift, start, diffusion=1):
    """The history of that process, by the summary's keys."""
    found = {}
    for side, name in enumerate(["xmin", "xmax"]):
        found["flux", name] = two_walls(times, drift, start, diffusion)[side]
        found["absorbed", name] = integral_to(times, lambda t, i=side: two_walls(t, drift, start, diffusion)[i])
    found["mass", None] = 1 - found["absorbed", "xmin"] - found["absorbed", "xmax"]
    return found


def column(history, kind, name=None):
    return np.array(history[kind] if name is None else history[kind][name])
