"""Evolves the Plummer sphere of namelists/plummer.nml, tells how well it kept its equilibrium, and draws it."""
import argparse
import itertools
import shutil
import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from . import units
from .analysis import centre, energy_errors, inward, lagrangian_radii, shell_means
from .arrays import norm
from .command import positive, run_command
from .exact import Gravity, Plummer
from .maps import slice_map
from .runner import NAMELISTS, Run, available_cores, find_eidolon, run
from .snapshot import Snapshot

SPHERE = Plummer(mass=1e5 / units.STORED_MASS, scale=0.01)
"""As in the namelist."""
PC = 1e3
MSUN_PER_PC3 = units.STORED_MASS / PC**3


def new_folder(parent: Path) -> Path:
    """The first of run-1, run-2, ... that does not exist yet."""
    parent.mkdir(parents=True, exist_ok=True)
    folder = next(path for n in itertools.count(1) if not (path := parent / f"run-{n}").exists())
    folder.mkdir()
    return folder


def report(result: Run) -> None:
    fractions = np.array([0.1, 0.5, 0.9])
    print(f"Finished in {result.seconds:.0f} s. Radii that hold 10%, 50% and 90% of the mass:")
    radii = PC * np.array([lagrangian_radii(snapshot.particles(), fractions) for snapshot in result.snapshots])
    for snapshot, row in zip(result.snapshots, radii):
        print(f"  {snapshot.time * units.STORED_TIME:4.0f} Myr", *(f"{radius:7.2f} pc" for radius in row))
    drift, _ = energy_errors(result.history)
    print(f"They changed by at most {np.abs(radii / radii[0] - 1).max():.1%}; "
          f"the energy drifted by {abs(drift):.1e} of the kinetic energy.")


def draw(snapshot: Snapshot, path: Path) -> None:
    stars = snapshot.particles()
    middle, width = centre(stars), 12 * SPHERE.scale
    figure = Figure(figsize=(13.5, 4.3), layout="constrained")
    figure.suptitle(f"A Plummer sphere of $10^5\\,M_\\odot$ in QUMOND, after "
                    f"{snapshot.time * units.STORED_TIME:.0f} Myr")
    *panels, curve = figure.subplots(1, 3)
    colours = LogNorm(3e-3, 30)
    for axes, field, title in zip(panels, ["Density", "PhantomDensity"], ["Stars", "Phantom dark matter"]):
        density = MSUN_PER_PC3 * slice_map(snapshot, field, middle, width)
        image = axes.imshow(np.maximum(density, colours.vmin), origin="lower", norm=colours, cmap="magma",
                            extent=PC * width / 2 * np.array([-1, 1, -1, 1]))
        axes.set(title=title, xlabel="x (pc)", ylabel="y (pc)")
    figure.colorbar(image, ax=panels, extend="both", label="density in the midplane ($M_\\odot$ pc$^{-3}$)")

    leaves, gravity = snapshot.leaves(), Gravity(snapshot.G, snapshot.a0)
    offset = leaves.position - middle
    edges = np.geomspace(0.2 * SPHERE.scale, 0.45 * snapshot.box_size, 25)
    radius, pull = (shell_means(norm(offset), values, edges)
                    for values in (norm(offset), inward(offset, leaves["Acceleration"])))
    fine = np.geomspace(edges[0], edges[-1], 200)
    for law, style in (gravity, "-"), (Gravity(snapshot.G), "--"):
        curve.loglog(PC * fine, law.pull(fine, SPHERE.enclosed(fine)) / gravity.a0, style, color="0.3",
                     label=f"exact, {law.name}")
    curve.loglog(PC * radius, pull / gravity.a0, "o", color="C3", markersize=4, label="Eidolon, mean in shells")
    curve.set(title="Force", xlabel="radius (pc)", ylabel="acceleration / $a_0$")
    curve.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/quickstart", description=__doc__)
    parser.add_argument("-n", "--ranks", type=positive, default=min(max(available_cores(), 2), 4))
    parser.add_argument("--folder", type=Path, default=Path("quickstart"),
                        help="each run gets a new folder inside this one (default: quickstart)")
    options = parser.parse_args()
    find_eidolon()
    folder = new_folder(options.folder)
    namelist = Path(shutil.copy(NAMELISTS / "plummer.nml", folder))
    print(f"Running {namelist} on {options.ranks} rank(s) ...", flush=True)
    result = run(namelist, ranks=options.ranks, check=False)
    (folder / "log.txt").write_text(result.log + result.errors)
    report(result.checked())
    draw(result.snapshots[-1], folder / "plummer.png")
    print(f"Picture: {folder / 'plummer.png'}")
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
