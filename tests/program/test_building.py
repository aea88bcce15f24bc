"""What the build refuses: fast math, and sources that are not the pinned ones."""

import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest


@pytest.mark.parametrize("flag, allowed", [("-fno-math-errno", True), ("-Ofast", False), ("-ffinite-math-only", False),
                                           ("-funsafe-math-optimizations", False)])
def test_fast_math_does_not_compile(spdwg, flag, allowed):
    source = spdwg.root / "src/core/fast_math.cpp"
    done = spdwg.command("c++", "-std=c++20", "-O2", flag, "-c", source, status=0 if allowed else 1)
    assert ("wrong answers under fast math" in done.stderr) != allowed


def fetch(spdwg, sources):
    (spdwg.folder / "fetch.cmake").write_text(f'unset(CMAKE_SCRIPT_MODE_FILE)\ninclude("{spdwg.root}/cmake/Pinned.cmake")\n'
                                              f'spdwg_fetch(tomlplusplus "{spdwg.folder}/pinned" folder)')
    done = subprocess.run(["cmake", f"-DSPDWG_SOURCES={sources}", "-P", "fetch.cmake"], cwd=spdwg.folder,
                          capture_output=True, text=True)
    copied = spdwg.folder / "pinned/tomlplusplus-3.3.0/include/toml++/toml.h"
    assert copied.exists() == (done.returncode == 0)
    return " ".join(done.stderr.split())


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_pinned_sources_are_taken_only_unchanged(spdwg, scheme):
    headers = Path("/usr/include/toml++")  # Debian 12 has the pinned release
    if not (headers / "impl/version.h").exists() or "TOML_LIB_MINOR 3" not in (headers / "impl/version.h").read_text():
        pytest.skip("toml++ 3.3 is not installed")
    sources = f"{scheme}{spdwg.folder}"
    assert "cmake -DTO=sources" in fetch(spdwg, sources)

    shutil.copytree(headers, spdwg.folder / "changed")
    with open(spdwg.folder / "changed/toml.h", "a") as file:
        file.write("\n")
    for folder in (spdwg.folder / "changed", headers):
        with tarfile.open(spdwg.folder / "tomlplusplus-3.3.0.tar.gz", "w:gz") as archive:
            archive.add(folder, "any/include/toml++")
        complaint = fetch(spdwg, sources)
        assert complaint == "" if folder == headers else "is not the pinned release" in complaint
