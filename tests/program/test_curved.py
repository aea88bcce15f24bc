"""The curved faces of high-order meshes are followed, and a first-order mesh's chords are warned of."""

import math
import re

import meshio
import numpy as np
import pytest
from pytest import approx

J0 = 2.404825557695773  # the first zero of Bessel's J_0
RATES = '[problem]\ntype = "rates"\ncount = 1\n[[region]]\nD = 1\n'
TIME = '[problem]\ntype = "exit-time"\n[[region]]\nD = 1\n'
INCLUSION = '[[region]]\ntag = "core"\nD = 0.1\nsource = 1\n[[region]]\nD = 1\nsource = 1\n'

DISC = "Disk(1) = {0, 0, 0, 1};"
BALL = "Sphere(1) = {0, 0, 0, 1};"
CYLINDER = "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};"
LAYERS = "Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;}"
CORED = (DISC + "Disk(2) = {0, 0, 0, 0.5}; BooleanFragments{Surface{1, 2}; Delete;}{}"
         'Physical Surface("core") = {2}; Physical Surface("shell") = {3};')


def annulus(inner):
    return DISC + f"Disk(2) = {{0, 0, 0, {inner}}}; BooleanDifference{{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}}"


def polygon(corners):
    n = len(corners)
    return ("".join(f"Point({i + 1}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(corners))
            + "".join(f"Line({i + 1}) = {{{i + 1}, {(i + 1) % n + 1}}};" for i in range(n))
            + f"Curve Loop(1) = {{1:{n}}}; Plane Surface(1) = {{1}};")


def regular(n):
    return polygon([(math.cos(2 * math.pi * i / n), math.sin(2 * math.pi * i / n)) for i in range(n)])


def mesh(spdwg, shape, size, order=1, more=""):
    (spdwg.folder / "shape.geo").write_text(f'SetFactory("OpenCASCADE");\n{shape}\nMesh.MeshSizeMax = {size};\n'
                                            f"Mesh.MeshSizeMin = {size};\n{more}\n")
    spdwg.command("gmsh", "-3", "-order", order, "shape.geo")


def run(spdwg, case, *options, file="shape.msh", keys="", ranks=1):
    (spdwg.folder / "case.toml").write_text(f'[mesh]\nfile = "{file}"\n{keys}\n{case}')
    return spdwg.summary("case.toml", "-o", "none", *options, ranks=ranks)


def measure(spdwg, *options, keys="", **others):
    return run(spdwg, TIME, "-check", *options, keys="cut = true\n" + keys, **others)["mesh"]["measure"]


def chords(summary):
    """The share by which each warning says that numbers may be off."""
    return [float(re.search(r"about (\S+)%", text)[1]) / 100 for text in summary["warnings"] if "chords" in text]


# The slack has room for what the mesh's own polynomials leave of the shape.
@pytest.mark.parametrize("order, slack, more", [(2, 3e-5, ""), (3, 1e-5, "Recombine Surface{1};"), (4, 1e-5, "")])
def test_a_disc_has_bessels_rate(spdwg, order, slack, more):
    mesh(spdwg, DISC, 0.3, order, more)
    summary = run(spdwg, RATES, "-tolerance", 1e-5)
    assert summary["solution"]["rates"][0][0] == approx(J0**2, rel=slack) and summary["warnings"] == []


def test_the_bar_covers_the_flat_faces(spdwg):
    mesh(spdwg, DISC, 0.6, 6)
    for tolerance in (1e-2, 1e-4):
        summary = run(spdwg, TIME, "-tolerance", tolerance)
        error = abs(summary["solution"]["mass"] - math.pi / 8)
        assert error < summary["uncertainty"]["mass"] < tolerance * math.pi / 8


# The ring's four layers are each a fifth as thick as their walls bulge.
RING = ('SetFactory("Built-in"); Point(1) = {0, 0, 0};'
        + "".join(f"Point({2 + i}) = {{{0.97 * x}, {0.97 * y}, 0}}; Point({6 + i}) = {{{x}, {y}, 0}};"
                  f"Line({1 + i}) = {{{2 + i}, {6 + i}}};"
                  for i, (x, y) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1)]))
        + "".join(f"Circle({5 + i}) = {{{2 + i}, 1, {2 + j}}}; Circle({9 + i}) = {{{6 + i}, 1, {6 + j}}};"
                  f"Curve Loop({1 + i}) = {{{1 + i}, {9 + i}, -{1 + j}, -{5 + i}}}; Surface({1 + i}) = {{{1 + i}}};"
                  for i, j in [(0, 1), (1, 2), (2, 3), (3, 0)])
        + "Transfinite Curve{1:4} = 5; Transfinite Curve{5:12} = 4; Transfinite Surface{1:4}; Recombine Surface{1:4};"
        "Physical Surface(1) = {1:4};")


@pytest.mark.parametrize("shape, inner, ranks", [(annulus(0.3), 0.3, 1), (RING, 0.97, 3)], ids=["triangles", "thin layers"])
def test_an_annulus_has_its_exit_time(spdwg, shape, inner, ranks):
    mesh(spdwg, shape, 0.25, 4)
    r = (1 + inner) / 2
    # On the thin layers the iteration stalls near rounding, and says so before it factors.
    summary = run(spdwg, TIME + f"[output]\nprobes = [[0, {r}]]\n", "-tolerance", 1e-3, "-solver", "direct", ranks=ranks)
    exact = (1 - r**2 - (1 - inner**2) * math.log(r) / math.log(inner)) / 4
    assert summary["solution"]["probes"] == approx([exact], rel=1e-3) and summary["warnings"] == []


@pytest.mark.parametrize("order, ranks", [(2, 1), (3, 3)])
def test_a_disc_in_a_disc_has_its_jump(spdwg, order, ranks):
    mesh(spdwg, CORED, 0.2, order)
    summary = run(spdwg, INCLUSION + "[output]\nprobes = [[0, 0], [0.7, 0]]\n", "-tolerance", 1e-4, ranks=ranks)
    assert summary["solution"]["probes"] == approx([2.5, 0.51 / 4], rel=1e-4) and summary["warnings"] == []


def test_a_ball_is_the_same_on_three_ranks(spdwg):
    mesh(spdwg, BALL, 0.7, 4)
    case = TIME + "[output]\nprobes = [[0, 0, 0], [0.6, 0, 0.8]]\n"
    one, three = (run(spdwg, case, "-k", 3, "-form", "conservative", "-estimate", "false", keys="cut = true", ranks=n)
                  for n in (1, 3))
    assert one["solution"]["probes"] == approx([1 / 6, 0], abs=2e-3)
    assert one["solution"]["mass"] == approx(4 * math.pi / 45, rel=1e-3)
    assert three["mesh"]["faces"] == one["mesh"]["faces"]
    assert three["solution"]["mass"] == approx(one["solution"]["mass"], rel=1e-7)


@pytest.mark.parametrize("shape, order, more, volume, slack", [
    (BALL, 5, "", 4 * math.pi / 3, 1e-4),
    (BALL, 3, "Mesh.SecondOrderIncomplete = 1;", 4 * math.pi / 3, 5e-3),
    (BALL, 4, "Mesh.SubdivisionAlgorithm = 2;", 4 * math.pi / 3, 1e-4),
    (CYLINDER, 3, "", math.pi, 2e-4),
    (DISC + LAYERS, 4, "", math.pi, 1e-4),
    (DISC + "Recombine Surface{1};" + LAYERS, 4, "Mesh.SecondOrderIncomplete = 1;", math.pi, 1e-4),
], ids=["tetrahedra", "incomplete", "warped", "ridges", "prisms", "hexahedra"])
def test_solids_hold_their_volume(spdwg, shape, order, more, volume, slack):
    mesh(spdwg, shape, 0.6, order, more)
    assert measure(spdwg, ranks=2) == approx(volume, rel=slack)


def test_cells_far_smaller_than_the_bulge_make_way(spdwg):
    mesh(spdwg, annulus(0.4), 0.5, 4)
    summary = run(spdwg, TIME, "-refine", 4, "-k", 3, "-form", "conservative", "-estimate", "false", keys="cut = true")
    assert summary["solution"]["mass"] == approx(math.pi / 8 * (1 - 0.4**4 + 0.84**2 / math.log(0.4)), rel=2e-5)


def test_a_pipe_stays_periodic(spdwg):
    mesh(spdwg, DISC + LAYERS, 0.5, 3)
    summary = run(spdwg, TIME, "-k", 3, "-form", "conservative", "-estimate", "false", keys='cut = true\nperiodic = ["z"]',
                  ranks=2)
    assert summary["solution"]["mass"] == approx(math.pi / 8, rel=2e-3)


def test_a_curved_mesh_is_cut_further(spdwg):
    mesh(spdwg, DISC, 0.4, 4)
    summary = run(spdwg, RATES, "-tolerance", 1e-4, keys='inside = "y > 0.3*x"')
    assert summary["solution"]["rates"][0][0] == approx(3.831705970207512**2, rel=1e-4)


@pytest.mark.parametrize("shape, more",
                         [(DISC, "Recombine Surface{1};"), (BALL, ""), (BALL, "Mesh.SubdivisionAlgorithm = 2;")],
                         ids=["quadrilaterals", "tetrahedra", "hexahedra"])
def test_other_formats_have_gmshs_shape(spdwg, shape, more):
    mesh(spdwg, shape, 0.6, 2, more)
    read = meshio.read(spdwg.folder / "shape.msh")
    kind = read.cells[-1].type
    cells = read.cells_dict[kind]
    for name in ("shape.vtu", "shape.xdmf"):
        meshio.write(spdwg.folder / name, meshio.Mesh(read.points, [(kind, cells)]))
    # COMSOL lists the corners, and then the other nodes, each in the order of the cell's lattice.
    name, order = {"quad9": ("quad2", [0, 1, 3, 2, 4, 7, 8, 5, 6]), "tetra10": ("tet2", [0, 1, 2, 3, 4, 6, 5, 7, 8, 9]),
                   "hexahedron27": ("hex2", [0, 1, 3, 2, 4, 5, 7, 6, 8, 11, 24, 9, 10, 16, 22, 17, 20, 26, 21, 19, 23, 18,
                                             12, 15, 25, 13, 14])}[kind]
    rows = [" ".join(map(str, row))
            for row in [*read.points.tolist(), (len(name), name, len(order), len(cells)), *cells[:, order]]]
    (spdwg.folder / "shape.mphtxt").write_text(f"0 1\n1\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh\n4\n3\n{len(read.points)}\n0\n"
                                               + "\n".join([*rows[:len(read.points)], "1", *rows[len(read.points):], "0\n"]))
    expected = measure(spdwg)
    assert expected == approx(math.pi if shape == DISC else 4 * math.pi / 3, rel=3e-3)
    for name in ("shape.vtu", "shape.xdmf", "shape.mphtxt"):
        assert measure(spdwg, file=name) == approx(expected, rel=1e-5), name


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_tangled_mesh_is_taken_as_straight_with_a_warning(spdwg, ranks):
    points = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 1.5], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 0.5]]
    meshio.write(spdwg.folder / "tangled.vtu",
                 meshio.Mesh(np.pad(points, ((0, 0), (0, 1))), [("triangle6", [[0, 1, 2, 4, 5, 6], [0, 2, 3, 6, 7, 8]])]))
    summary = run(spdwg, RATES, "-tolerance", "1e-4", file="tangled.vtu", ranks=ranks)
    assert summary["solution"]["rates"][0][0] == approx(2 * math.pi**2, rel=1e-4)
    assert len(summary["warnings"]) == 1 and "taken to be straight" in summary["warnings"][0]
    (spdwg.folder / "case.toml").write_text(f'[mesh]\nfile = "tangled.vtu"\ncut = true\n{RATES}')
    assert "inside out" in spdwg.error("case.toml", ranks=ranks)


def test_a_run_that_does_not_cut_keeps_the_corners_and_says_so(spdwg):
    mesh(spdwg, DISC, 0.53, 2)
    summary = run(spdwg, TIME, "-levels", 2)
    assert summary["mesh"]["measure"] == approx(3)  # a dodecagon's
    assert [text for text in summary["warnings"] if "cut = true" in text] == summary["warnings"][:1] != []
    assert "straight edges" in spdwg.run("-mesh", "shape.msh", "-convert", "shape.h5").stderr


@pytest.mark.parametrize("more", ["", "Recombine Surface{1};" + LAYERS, LAYERS], ids=["triangles", "hexahedra", "prisms"])
def test_straight_cells_of_high_order_draw_no_word(spdwg, more):
    mesh(spdwg, regular(5) + more, 0.6, 4)
    assert run(spdwg, TIME, "-check")["warnings"] == []


@pytest.mark.parametrize("shape, size, case, exact", [
    (DISC, 0.28, TIME, math.pi / 8),
    (BALL, 0.35, TIME, 4 * math.pi / 45),
    (CYLINDER + 'Physical Volume(1) = {1}; Physical Surface("caps") = {2, 3};', 0.35,
     TIME + '[[boundary]]\ntag = "caps"\ntype = "reflecting"\n', math.pi / 8),
    (CORED, 0.25, INCLUSION, math.pi / 8 * (1 + 9 * 7 / 16)),
], ids=["disc", "ball", "cylinder", "inclusion"])
def test_chords_draw_one_warning_with_about_their_error(spdwg, shape, size, case, exact):
    mesh(spdwg, shape, size)
    summary = run(spdwg, case, "-k", 3, "-form", "conservative", "-estimate", "false")
    error = abs(summary["solution"]["mass"] / exact - 1)
    assert len(chords(summary)) == 1 and 0.8 * error < chords(summary)[0] < 3 * error
    assert run(spdwg, case, "-check", "-refine", 1, ranks=3)["warnings"] == summary["warnings"]


def test_chords_count_against_the_tolerance(spdwg):
    mesh(spdwg, DISC, 0.08)  # they take 0.2% of the mass
    assert [len(chords(run(spdwg, TIME, "-check", *more)))
            for more in ([], ["-tolerance", 1e-2], ["-tolerance", 1e-3])] == [0, 0, 1]
    assert chords(run(spdwg, TIME, "-check", "-tolerance", 1e-3, keys='inside = "hypot(x, y) < 0.9"')) == []


@pytest.mark.parametrize("shape, case, place", [
    ("Rectangle(1) = {-9, -9, 0, 18, 18}; Disk(2) = {0, 0, 0, 0.1};"
     "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}",
     TIME, "the wall at (0.1, 0)"),
    ("Box(1) = {-1, -1, 0, 2, 2, 1}; Disk(7) = {0, 0, 0, 0.3}; BooleanFragments{Volume{1}; Delete;}{Surface{7}; Delete;}"
     'Physical Volume(1) = {1}; Physical Surface("window") = {7};',
     TIME + '[[boundary]]\ntag = "window"\ntype = "absorbing"\n[[boundary]]\ntype = "reflecting"\n',
     "the rim of the window at (0.3, 0, 0)"),
], ids=["hole", "window"])
def test_what_is_small_counts_by_its_own_radius(spdwg, shape, case, place):
    mesh(spdwg, shape, 2, more="Mesh.MeshSizeMin = 0; Mesh.MinimumCirclePoints = 12;")
    warnings = run(spdwg, case, "-check")["warnings"]
    assert len(warnings) == 1 and place in warnings[0]


@pytest.mark.parametrize("shape", [
    regular(6), regular(8) + LAYERS, polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1.1, 2), (0, 2)]),
    polygon([(0, 0), (1, 0), (2, 0.2), (2, 1), (0, 1)]),
    polygon([(i / 5, i % 2 / 50) for i in range(11)] + [(2, 1), (0, 1)]),
    "Box(1) = {0, 0, 0, 1, 1, 1}; Rotate{{1, 2, 3}, {0, 0, 0}, 0.5}{Volume{1};}",
], ids=["hexagon", "octagonal prism", "l", "bend", "zigzag", "tilted box"])
def test_a_polygon_is_no_curve(spdwg, shape):
    mesh(spdwg, shape, 0.25)
    assert run(spdwg, TIME, "-check", "-tolerance", 1e-8)["warnings"] == []


def test_a_jagged_region_is_no_curve(spdwg):
    mesh(spdwg, "Box(1) = {-1, -1, -1, 2, 2, 2};", 0.15)
    read = meshio.read(spdwg.folder / "shape.msh")
    cells = read.cells_dict["tetra"]
    inside = np.linalg.norm(read.points[cells].mean(axis=1), axis=1) < 0.7
    meshio.write(spdwg.folder / "shape.vtu",
                 meshio.Mesh(read.points, [("tetra", cells)], cell_data={"material": [inside.astype(int)]}))
    assert run(spdwg, INCLUSION.replace("core", "material=1"), "-check", file="shape.vtu")["warnings"] == []


@pytest.mark.parametrize("order, keys", [(1, 'inside = "hypot(x, y) < 0.9"'), (2, "cut = true")])
def test_a_mesh_that_spdwg_fitted_has_no_chords(spdwg, order, keys):
    mesh(spdwg, DISC, 0.4, order)
    (spdwg.folder / "first.toml").write_text(f'[mesh]\nfile = "shape.msh"\n{keys}\n{TIME}')
    spdwg.run("first.toml")
    assert chords(run(spdwg, TIME, "-check", file="first.h5")) == []
