"""Runs each command that an error advises for a format which is not read."""
import gzip
import re
import shlex

import meshio
import numpy
import pytest

SOLID = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {1, 0, 0, 2, 1, 1};
Coherence;
Physical Volume("clay", 1) = {1};
Physical Volume("sand", 2) = {2};
Physical Surface("inlet", 11) = {1};
Mesh.MeshSizeMin = 1;
Mesh.MeshSizeMax = 1;
"""


def convert(spdwg, name):
    """Follows the advice, and returns it with the name of the converted mesh."""
    advice = spdwg.error("-mesh", name, "-check")
    words = shlex.split(re.search(r"To convert it: ([^(]*)", advice).group(1))
    spdwg.command(*[name if word == "FILE" else word for word in words])
    return advice, words[-1] if words[-1] != "FILE" else name.removesuffix(".gz")


def measure_of(spdwg, mesh):
    return spdwg.summary("-mesh", mesh, "-check")["mesh"]["measure"]


def mass_by_tag(spdwg, mesh, tag):
    """The mass of a density that is 1 on the tagged cells and 1/2 elsewhere."""
    (spdwg.folder / "case.toml").write_text(
        f"[[region]]\ntag = '{tag}'\ndiffusion = 1\nexact = 1\n[[region]]\ndiffusion = 2\nexact = 0.5\n")
    return spdwg.summary("case.toml", "-mesh", mesh, "-o", "none")["solution"]["mass"]


@pytest.mark.parametrize("name, options, cells, faces", [
    ("a.geo", None, "clay", "inlet"),
    ("a.msh", ["-format", "msh1"], "1", "11"),
    ("a.msh", ["-format", "msh40"], "clay", "inlet"),
    ("a.unv", [], "clay", "inlet"),
    ("a.mesh", [], "medit:ref=1", "medit:ref=1"),
    ("a.su2", [], None, "su2:tag=1"),
    ("a.inp", [], None, None),
    ("a.bdf", [], None, None),
])
def test_advice_for_what_gmsh_writes(spdwg, name, options, cells, faces):
    (spdwg.folder / "a.geo").write_text(SOLID)
    if options is not None:
        spdwg.command("gmsh", "a.geo", "-3", *options, "-o", name)
    advice, mesh = convert(spdwg, name)
    assert measure_of(spdwg, mesh) == pytest.approx(3, rel=1e-6)
    if cells:
        assert mass_by_tag(spdwg, mesh, cells) == pytest.approx(1 + 2 / 2, rel=1e-6)
    else:
        assert advice.endswith(")"), "what is lost must be said"
    if faces:
        assert faces in spdwg.run("-mesh", mesh, "-check").stdout


@pytest.mark.parametrize("name, array", [("a.xml", "dolfin"), ("a.vol", "netgen:index"), ("a.ply", None), ("a.obj", None)])
def test_advice_for_what_meshio_writes(spdwg, name, array):
    points = [[0.0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 2, 0]]
    data = {array: [numpy.array([1, 2])]} if array else {}
    meshio.write(spdwg.folder / name, meshio.Mesh(points, [("triangle", [[0, 1, 2], [0, 2, 3]])], cell_data=data))
    _, mesh = convert(spdwg, name)
    assert measure_of(spdwg, mesh) == pytest.approx(3)
    if array:
        assert mass_by_tag(spdwg, mesh, 1) == pytest.approx(1 + 2 / 2, rel=1e-6)


def test_advice_for_gzip(spdwg):
    (spdwg.folder / "a.off.gz").write_bytes(gzip.compress(b"OFF\n3 1 0\n0 0 0\n2 0 0\n0 1 0\n3 0 1 2\n"))
    assert measure_of(spdwg, convert(spdwg, "a.off.gz")[1]) == pytest.approx(1)
