"""Periodic and 1D meshes from files, stored and read again; and what -check says of the models."""
import math

import pytest

WAVE = """
[mesh]
{mesh}
[scheme]
k = 4
[[region]]
diffusion = 2
killing = 1
source = "(8*pi^2 + 1) * sin(2*pi*x + 1) * cos(2*pi*y + 2)"
[output]
probes = [[0.02, 0.97]]
"""

# Two intervals that run against each other, with a tagged point between them.
LINE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
3
1 0 0 0
2 0.5 0 0
3 1 0 0
$EndNodes
$Elements
3
1 15 2 7 2 2
2 1 2 1 1 1 2
3 1 2 1 2 3 2
$EndElements
"""


def test_a_periodic_mesh_is_refined_stored_and_read(spdwg):
    truth = math.sin(0.04 * math.pi + 1) * math.cos(1.94 * math.pi + 2)
    torus = 'generate = "triangles"\ncells = [4, 4]\nperiodic = ["x", "y"]'
    (spdwg.folder / "torus.toml").write_text(WAVE.format(mesh=torus))
    (spdwg.folder / "again.toml").write_text(WAVE.format(mesh='file = "torus.h5"'))
    for case, ranks in ("torus.toml", 2), ("again.toml", 3):
        summary = spdwg.summary(case, "-tolerance", 1e-4, ranks=ranks)
        assert summary["mesh"]["periodic"] == ["x", "y"]
        assert summary["solution"]["probes"][0] == pytest.approx(truth, rel=1e-4)
    assert "periodic in xy" in spdwg.run("again.toml", "-check").stdout


def test_a_ring_from_a_file_has_an_inner_target(spdwg):
    (spdwg.folder / "line.msh").write_text(LINE)
    (spdwg.folder / "ring.toml").write_text(
        '[problem]\ntype = "exit-time"\n[scheme]\nk = 3\n[mesh]\nfile = "line.msh"\nrefine = 1\nperiodic = ["x"]\n'
        '[[region]]\ndiffusion = 2\n[[boundary]]\ntag = 7\n[output]\nprobes = [[0.1]]')
    assert spdwg.summary("ring.toml", ranks=2)["solution"]["probes"][0] == pytest.approx(0.12, rel=1e-9)


@pytest.mark.parametrize("keys, cause", [('killing = "sqrt(x - 0.5)"', "killing is NaN"),
                                         ('potential = "log(x - 0.5)"', "potential is NaN"),
                                         ('[[boundary]]\ntype = "robin"\nrate = -1', "cannot be negative")])
def test_check_evaluates_the_models(spdwg, keys, cause):
    (spdwg.folder / "bad.toml").write_text('[mesh]\ngenerate = "intervals"\ncells = [8]\n[[region]]\ndiffusion = 1\n' + keys)
    assert cause in spdwg.error("bad.toml", "-check", ranks=2)
