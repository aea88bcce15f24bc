"""SLEPc's options, and what is said of the slowest mode."""

import re

import numpy as np
import pytest
from pytest import approx

RING = """[problem]\ntype = "rates"\ncount = 3\n[mesh]\ngenerate = "intervals"\ncells = [40]\nperiodic = ["x"]
[scheme]\nk = 4\n[[region]]\ndiffusion = 0.2\ndrift = [1]\nkilling = 1\n"""


@pytest.mark.parametrize("option, ranks", [("-eps_error_relative", 1), ("-eps_error_absolute", 2),
                                           ("-eps_error_backward", 3)])
def test_slepc_finds_small_errors_in_each_search(spdwg, option, ranks):
    (spdwg.folder / "ring.toml").write_text(RING)
    screen = spdwg.run("ring.toml", option, "::ascii_info_detail", "-estimate", "false", ranks=ranks).stdout
    rows = re.findall(r"^ +([\d.]+)([+-][\d.]+i)? +(\S+)$", screen, re.MULTILINE)
    assert [float(row[0]) for row in rows[:3]] == approx(1 + 0.4 * np.pi**2 * np.array([0, 1, 1]), rel=1e-6)
    assert screen.count("||Ax-kx||") + screen.count("eta(x,k)") > 1
    assert max(float(row[2]) for row in rows) < 1e-3


def test_viewers_leave_the_rates_as_they_are(spdwg):
    (spdwg.folder / "ring.toml").write_text(RING)
    viewers = "-eps_error_relative -eps_view_vectors binary:modes.bin -eps_view_values -eps_view -eps_converged_reason"
    viewed = spdwg.summary("ring.toml", *viewers.split())
    assert viewed["solution"] == spdwg.summary("ring.toml")["solution"] and viewed["warnings"] == []
    assert (spdwg.folder / "modes.bin").stat().st_size > 8 * 160 * 3


def test_right_rates_draw_no_word_on_the_corners_of_their_mode(spdwg):
    (spdwg.folder / "cube.toml").write_text('[problem]\ntype = "rates"\ncount = 1\n[mesh]\ngenerate = "hexahedra"\n'
                                            'cells = [4, 4, 4]\n[scheme]\nk = 3\n[[region]]\ndiffusion = 1\n')
    summary = spdwg.summary("cube.toml", "-estimate", "false")
    assert summary["solution"]["rates"][0][0] == approx(1.5 * np.pi**2, rel=0.02)
    assert summary["solution"]["min"] < -0.05 * summary["solution"]["max"] and summary["warnings"] == []
