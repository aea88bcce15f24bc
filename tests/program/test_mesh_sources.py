"""Which mesh a run takes: of a case that has several, or in place of the case's own."""
import pytest


def exported(spdwg, name):
    return spdwg.root / "tests" / "data" / "exports" / name


@pytest.mark.parametrize("name, folder, ranks", [("foam-snappy", "2/polyMesh", 1),
                                                 ("foam-snappy-parallel", "processor0/constant/polyMesh", 3)])
def test_the_screen_names_the_mesh_of_an_openfoam_case(spdwg, name, folder, ranks):
    screen = spdwg.run("-mesh", exported(spdwg, name), "-check", ranks=ranks).stdout
    assert screen.count(f"mesh in {folder}") == 1


@pytest.mark.parametrize("name, held, ranks, mass",
                         [("foam-collated", "inlet", 2, 8 / 3), ("node-group.med", "outlet", 5, 16 / 3)])
def test_an_exit_time_crosses_the_seams_and_ends_at_a_group_of_nodes(spdwg, name, held, ranks, mass):
    """-u'' = 1 on (0, 2) with u(0) = u'(2) = 0 has the integral 8/3."""
    (spdwg.folder / "a.toml").write_text(
        f"[scheme]\nk = 3\n[[region]]\ndiffusion = 2\nsource = 1\n[[boundary]]\ntag = '{held}'\ntype = 'dirichlet'\n"
        "value = 0\n[[boundary]]\ntype = 'no-flux'\n")
    summary = spdwg.summary("a.toml", "-mesh", exported(spdwg, name), "-o", "none", ranks=ranks)
    assert summary["solution"]["mass"] == pytest.approx(mass)


@pytest.mark.parametrize("mesh, cells", [("generate = 'hexahedra'\ncells = [4, 3, 2]", 8), ("generate = 'tetrahedra'", 8),
                                         ("generate = 'voronoi'\ncells = [3, 3, 3]", 8),
                                         ("generate = 'triangles'\ncells = 3", 4), ("file = 'cube.fvca6'", 8)])
def test_a_case_keeps_its_dimension_on_a_voronoi_mesh(spdwg, mesh, cells):
    (spdwg.folder / "cube.fvca6").write_bytes((spdwg.root / "tests/data/meshes/cube.fvca6").read_bytes())
    (spdwg.folder / "a.toml").write_text(f"[mesh]\n{mesh}\n[[region]]\ndiffusion = 1\n")
    summary = spdwg.summary("a.toml", "-generate", "voronoi", "-cells", 2, "-check", ranks=1 + ("file" in mesh))
    assert (summary["mesh"]["cells"], summary["warnings"]) == (cells, [])


def test_a_dimension_that_cannot_be_kept_is_named(spdwg):
    options = ["a.toml", "-generate", "voronoi", "-cells", 2, "-check"]
    (spdwg.folder / "a.toml").write_text("[mesh]\nfile = 'gone.msh'\n[[region]]\ndiffusion = 1\n")
    assert "so the mesh is 2D" in spdwg.summary(*options)["warnings"][0]
    (spdwg.folder / "a.toml").write_text("[mesh]\ngenerate = 'intervals'\ncells = 3\n[[region]]\ndiffusion = 1\n")
    assert "the case is 1D" in spdwg.error(*options, ranks=2)
