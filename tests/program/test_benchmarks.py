"""A benchmark beside an earlier program."""

import csv


def test_two_programs_take_turns_and_their_runs_are_paired(spdwg):
    for side, more in {"before": "-refine 2", "now": ""}.items():
        (spdwg.folder / f"{side}.sh").write_text(f'#!/bin/sh\necho {side} >> turns\nexec "{spdwg.path}" "$@" {more}\n')
        (spdwg.folder / f"{side}.sh").chmod(0o755)
    spdwg.command(spdwg.root / "benchmarks/run", "release", "size", "--before", "./before.sh", "--spdwg", "./now.sh",
                  "--ranks", 1, "--cells", "2,3")
    assert (spdwg.folder / "turns").read_text().split() == ["before", "now"] * 2
    small, large, whole = csv.DictReader((spdwg.folder / "release.csv").read_text().splitlines())
    assert "-cells 2" in small["run"] and "-cells 3" in large["run"] and "whole" in whole["run"]
    assert float(large["memory"]) < 0.8
    assert (spdwg.folder / "before/size.csv").exists() and (spdwg.folder / "now/size.csv").exists()


def test_an_unknown_commit_is_refused(spdwg):
    done = spdwg.command(spdwg.root / "benchmarks/run", "release", "--commit", "no-such-commit", status=1)
    assert "has no commit no-such-commit" in done.stderr
