"""Runs a namelist of namelists/gas, prints its errors, and draws it over its exact solution.

$EIDOLON names another executable than build/eidolon.
"""
import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .command import positive, run_command
from .exact_gas import Gas
from .gas_cases import EXAMPLES, Example
from .quickstart import new_folder
from .runner import available_cores, find_eidolon, run
from .snapshot import Snapshot

MOST_POINTS = 20000


def draw(example: Example, snapshot: Snapshot, path: Path) -> None:
    profile = example.profile(snapshot)
    line = np.linspace(profile.coordinate.min(), profile.coordinate.max(), 4000)
    figure = Figure(figsize=(13.5, 4.3), layout="constrained")
    figure.suptitle(f"{example.title}, at t = {snapshot.time:.4g}")
    panels = figure.subplots(1, 3, sharex=True)
    for level in np.unique(profile.level):
        cells = np.random.default_rng(1).permutation(np.flatnonzero(profile.level == level))[:MOST_POINTS]
        for axes, values in zip(panels, profile.gas):
            axes.plot(profile.coordinate[cells], values[cells], ".", markersize=5, label=f"cells of level {level}")
    for axes, name, exact in zip(panels, Gas._fields, example.exact(line, snapshot.time)):
        axes.plot(line, exact, color="black", linewidth=1, label="exact")
        axes.set(xlabel="radius" if example.direction is None else "distance along the flow", ylabel=name)
        if example.logarithmic and name != "velocity":
            axes.set_yscale("log")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path, dpi=110, bbox_inches="tight")


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/gas-example", description=__doc__)
    parser.add_argument("example", choices=EXAMPLES)
    parser.add_argument("-n", "--ranks", type=positive, default=min(available_cores(), 8))
    options = parser.parse_args()
    find_eidolon()

    example = EXAMPLES[options.example]
    folder = new_folder(Path("gas-examples") / example.name)
    print(f"Running {example.name}.nml in {folder}", flush=True)
    last = run(example.prepare(folder), ranks=options.ranks).snapshots[-1]
    errors = [f"{name} {error:.2%}" for name, error in zip(Gas._fields, example.errors(last)) if np.isfinite(error)]
    print(f"Mean errors, over the mean deviation of the exact solution: {', '.join(errors)}")
    picture = folder / f"{example.name}.png"
    draw(example, last, picture)
    print(f"Drew {picture}")
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
