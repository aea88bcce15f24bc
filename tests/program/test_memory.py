"""A run keeps to the memory that its process may have."""

import pytest

LARGE = '[mesh]\ngenerate = "hexahedra"\ncells = [24, 24, 24]\n[scheme]\nk = 4\n[[region]]\ndiffusion = 1\nsource = 1\n'


@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_a_ulimit_refuses_before_assembly_what_cannot_fit(spdwg, flag):
    (spdwg.folder / "large.toml").write_text(LARGE)  # it takes 4 GB
    limited = ("sh", "-c", f'ulimit {flag} 2500000; exec "$0" "$@"', spdwg.path)
    done = spdwg.command(*limited, "large.toml", status=2)
    assert f"ulimit {flag} of 2.56 GB" in done.stderr and "assembling" not in done.stdout
    assert spdwg.command(*limited, "jump.toml").stderr == ""


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_vectors_of_rates_count(spdwg, monkeypatch, ranks):
    monkeypatch.setenv("SPDWG_RANK_MEMORY", "0.2")
    (spdwg.folder / "rates.toml").write_text('[problem]\ntype = "rates"\ncount = 1000\n[mesh]\ngenerate = "triangles"\n'
                                             "cells = [64, 64]\n[[region]]\ndiffusion = 1\n")
    message = spdwg.error("rates.toml", ranks=ranks)
    assert f"have {0.2 * ranks:.1f} GB" in message and "a smaller count" in message


def test_a_share_that_is_no_number_is_refused(spdwg, monkeypatch):
    monkeypatch.setenv("SPDWG_RANK_MEMORY", "8G")
    assert "SPDWG_RANK_MEMORY must be a number of GB" in spdwg.error("jump.toml", ranks=2)
