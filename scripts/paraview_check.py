"""For pvpython: compares what ParaView reads from each XDMF file with the summary beside it."""

import argparse
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

from paraview import servermanager, simple

from vtk_check import agrees


def draw(reader: Any, path: str) -> None:
    view = simple.CreateRenderView(ViewSize=[900, 560], OrientationAxesVisibility=0)
    view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]
    half = simple.Clip(Input=reader, Crinkleclip=1)
    half.ClipType.Origin, half.ClipType.Normal = [0.5, 0.5, 0.5], [0, -1, 0]
    shown = simple.Show(half, view, Representation="Surface With Edges", EdgeColor=[0.15, 0.15, 0.2],
                        Ambient=0.45, Diffuse=0.6)
    simple.ColorBy(shown, ("POINTS", "u"))
    colours = simple.GetColorTransferFunction("u")
    colours.ApplyPreset("Viridis (matplotlib)", True)
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat, bar.ScalarBarLength = "%.2f", 0.7
    simple.Render(view)
    view.CameraPosition, view.CameraFocalPoint, view.CameraViewUp = [1.3, -1.85, 1.15], [0.6, 0.7, 0.46], [0, 0, 1]
    simple.SaveScreenshot(path, view)


def plays(reader: Any, path: Path) -> bool:
    """Whether each output has its time and its mass. It leaves the reader at the last."""
    history = json.loads(path.with_suffix(".json").read_text()).get("history")
    if history is None:
        return True
    total = simple.IntegrateVariables(Input=reader)
    for t, mass in zip(history["t"], history["mass"]):
        total.UpdatePipeline(t)
        if not math.isclose(total.CellData["u_mean"].GetRange()[0], mass, rel_tol=1e-6):
            return False
    return bool(list(reader.TimestepValues) == [0] + history["t"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--picture")
    arguments = parser.parse_args()
    for path in arguments.files:
        reader = simple.Xdmf3ReaderS(FileName=[str(path)])
        if not plays(reader, path) or not agrees(servermanager.Fetch(reader), path):
            print(f"{path}: ParaView and the summary disagree")
            return 1
        if arguments.picture:
            draw(reader, arguments.picture)
    print("ParaView agrees.")
    return 0


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # closing a view under Xvfb fails
