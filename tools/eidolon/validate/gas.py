"""The gas against exact solutions, and against RAMSES (87c803b5) on the same namelists."""
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..analysis import shell_means
from ..arrays import Array, norm
from ..check import Check
from ..gas_cases import BLAST, EXAMPLES, JEANS_WAVE, SOD, SOUND_WAVE, SPHERE, Profile, write_wave
from ..inputs import write_namelist
from ..runner import BENCHMARKS, NAMELISTS, Run, run
from .lab import Groups, Lab, merged

VARIABLES = ("density", "velocity", "pressure")

RAMSES = {
    "hllc 0": (0.2014375, 0.1217, 0.1974, 0.1177),
    "llf 1": (0.202679, 0.0845, 0.1158, 0.06741),
    "hll 2": (0.2047507, 0.04937, 0.07846, 0.03735),
    "hllc 3": (0.2035907, 0.04609, 0.07438, 0.03607),
    "acoustic 7": (0.2051231, 0.04764, 0.06605, 0.03842),
    "exact 8": (0.2032582, 0.04363, 0.07667, 0.03487),
    "edges": (0.2017396, 0.04481, 0.06996, 0.03465),
    "adaptive": (0.203851, 0.02411, 0.02989, 0.01647),
    "sedov": (0.01014755, 0.4241, 0.1064, 0.1001),
    "blast-amr": (0.001022586, 0.5619, 0.1261, 0.1326),
}
"""The time at which it ended, and its Profile.errors then. It overshoots the end, and the errors change with where
a shock stands in its cell, so Eidolon runs to the same time."""


def prepare(lab: Lab, groups: Groups) -> Path:
    namelist = lab.cleared() / "run.nml"
    write_namelist(namelist, **merged({"run": {"hydro": True}}, **groups))
    return namelist


def evolve(lab: Lab, groups: Groups) -> Run:
    return run(prepare(lab, groups), ranks=lab.ranks)


def against_ramses(name: str, errors: Array, key: str) -> Iterator[Check]:
    for variable, ours, theirs in zip(VARIABLES, errors, RAMSES[key][1:]):
        yield Check(f"{name}: {variable} error of {ours:.4f}, over that of RAMSES", ours / theirs, 1.1)


def tube(axis: int, left: Sequence[float], right: Sequence[float], end: float, wall: int = 1) -> Groups:
    """Two states that meet in the middle of a unit box, on level 5."""
    x, i = "xyz"[axis], "ijk"[axis]
    density, velocity, pressure = zip(left, right)
    return {"amr": {"levelmin": 5, "levelmax": 5, "ngridtot": 200000},
            "hydro": {"courant_factor": 0.8, "riemann": "hllc", "slope_type": 2},
            "boundary": {"nboundary": 2, "bound_type": [wall] * 2, f"{i}bound_min": [-1, 1], f"{i}bound_max": [-1, 1]},
            "init": {"nregion": 2, "exp_region": [10, 10], f"{x}_center": [0.25, 0.75], f"length_{x}": [0.5, 0.5],
                     "d_region": density, f"{'uvw'[axis]}_region": velocity, "p_region": pressure},
            "output": {"tend": end}}


def sod_variant(name: str, axis: int = 0) -> Groups:
    """"adaptive", "edges" (a fixed block that all three waves leave), or a solver and a slope_type."""
    groups = tube(axis, SOD.left, SOD.right, 0.2)
    if name == "adaptive":
        return merged(groups, amr={"levelmin": 4, "levelmax": 6},
                      refine={"err_grad_d": 0.05, "err_grad_p": 0.05, "interpol_type": 2})
    if name == "edges":
        return merged(groups, amr={"levelmax": 6, "nexpand": 0},
                      refine={"m_refine": 0, "r_refine": 0.25, "exp_refine": 10, "interpol_type": 2,
                              **{f"{x}_refine": 0.5 for x in "xyz"}})
    solver, slope_type = name.split()
    return merged(groups, hydro={"riemann": solver, "slope_type": int(slope_type)})


METHODS = ("hllc 0", "llf 1", "hll 2", "hllc 3", "acoustic 7", "exact 8")


def sod(lab: Lab, meshes: Sequence[str] = ("adaptive", "edges"), axes: Sequence[int] = (0, 1, 2)) -> Iterator[Check]:
    """Sod's tube along each axis and across level edges, and with every solver and limiter."""
    runs = [(name, axis) for name in meshes for axis in axes] + [(name, i % 3) for i, name in enumerate(METHODS)]
    for name, axis in runs:
        last = evolve(lab, merged(sod_variant(name, axis), output={"tend": RAMSES[name][0]})).snapshots[-1]
        profile = Profile.of(last, np.eye(3)[axis])
        yield from against_ramses(f"{name}, along {'xyz'[axis]}", profile.errors(SOD(profile.coordinate, last.time)),
                                  name)


def sedov(lab: Lab, names: Sequence[str] = ("sedov", "blast-amr")) -> Iterator[Check]:
    """The Sedov blast on the adaptive mesh, and what it conserves."""
    for name in names:
        folder = NAMELISTS / "gas" if name == "sedov" else BENCHMARKS
        namelist = Path(shutil.copy(folder / f"{name}.nml", lab.cleared()))
        end = "tend" if name == "sedov" else "tout"
        result = run(namelist, "--set", f"{end}={RAMSES[name][0]}", ranks=lab.ranks)
        profile = Profile.of(result.snapshots[-1], None)
        yield from against_ramses(name, profile.errors(BLAST(profile.coordinate, result.snapshots[-1].time)), name)
        if name == "sedov":  # The other one has interpol_var=1.
            yield from conserved(result.history)


def conserved(history: dict[str, Array]) -> Iterator[Check]:
    momentum = np.column_stack([history[f"momentum_{x}"] for x in "xyz"])
    scale = np.sqrt(2 * history["mass"][0] * history["energy"][0])
    for name in ("mass", "energy"):
        yield Check(f"{name}: largest change", np.abs(history[name] / history[name][0] - 1).max(), 1e-12)
    yield Check("momentum: largest change, over sqrt(2 mass energy)", norm(momentum - momentum[0]).max() / scale, 1e-12)


def windy_ball(levelmin: int, wind: float, ball_pressure: float, end: float) -> Groups:
    """A dense, dyed ball off the centre of a periodic box, in an oblique wind of that Mach number."""
    return {"amr": {"levelmin": levelmin, "levelmax": levelmin + 2},
            "hydro": {"courant_factor": 0.8, "riemann": "hllc", "slope_type": 2},
            "refine": {"err_grad_d": 0.3, "interpol_var": 0, "interpol_type": 2},
            "init": {"nregion": 2, "exp_region": [10, 2], "d_region": [1.4, 14], "p_region": [1, ball_pressure],
                     "var_region(2,1)": 1, **{f"length_{x}": [10, 0.25] for x in "xyz"},
                     **{f"{x}_center": [0, centre] for x, centre in zip("xyz", (0.3, 0.45, 0.8))},
                     **{f"{u}_region": [wind * share / 7] * 2 for u, share in zip("uvw", (6, -2, 3))}},
            "output": {"tend": end}}


def conservation(lab: Lab, levelmin: int = 4) -> Iterator[Check]:
    """A ball explodes in a wind, through refinement and subcycling."""
    yield from conserved(evolve(lab, windy_ball(levelmin, 2.0, 100.0, 0.1)).history)


def floors_used(result: Run) -> float:
    return result.history["density_floors"][-1] + result.history["pressure_floors"][-1]


def extremes(lab: Lab, levelmin: int = 4) -> Iterator[Check]:
    """Strong rarefactions and advection at Mach 100 stay positive by themselves."""
    for speed, fix in [(2.0, False), (10.0, True)]:
        result = evolve(lab, merged(tube(0, (1, -speed, 0.4), (1, speed, 0.4), 0.3 / speed, wall=2),
                                    amr={"levelmin": levelmin, "levelmax": levelmin + 2}, refine={"err_grad_u": 0.1},
                                    hydro={"pressure_fix": fix, "beta_fix": 0.5}))
        yield Check(f"gas that parts at {speed:g} each way: uses of a floor", floors_used(result), 0)
    result = evolve(lab, windy_ball(levelmin, 100.0, 1.0, 0.01))
    cells = result.snapshots[-1].leaves()
    yield Check("a ball carried a box length at Mach 100: uses of a floor", floors_used(result), 0)
    # The scheme keeps a uniform pressure exactly, but round-off in the kinetic energy counts 1e4 times.
    yield Check("  largest change of its pressure", np.abs(cells["GasPressure"] - 1).max(), 1e-8)
    yield from conserved(result.history)


def waves(lab: Lab, levels: Sequence[int] = (4, 5, 6)) -> Iterator[Check]:
    """The order of convergence of a sound wave and of a Jeans wave."""
    for name, wave in [("sound-wave", SOUND_WAVE), ("jeans-wave", JEANS_WAVE)]:
        errors = []
        for level in levels:
            namelist = EXAMPLES[name].prepare(lab.cleared())
            write_wave(namelist.parent, wave, level)
            last = run(namelist, "--set", f"levelmin={level}", ranks=lab.ranks).snapshots[-1]
            errors.append(EXAMPLES[name].errors(last).sum())
        for level, coarse, fine in zip(levels[1:], errors, errors[1:]):
            yield Check(f"{name}: order of the errors {coarse:.2e} and, on level {level}, {fine:.2e}",
                        np.log2(coarse / fine), 1.9, at_least=True)


def mond_sphere(lab: Lab, crossings: float = 10.0) -> Iterator[Check]:
    """An isothermal sphere of gas in deep MOND keeps its profile."""
    example, radius = EXAMPLES["mond-sphere"], SPHERE.radius(0.8)
    end = crossings * 2 * radius / SPHERE.sound_speed
    result = run(example.prepare(lab.cleared()), "--set", f"tend={end}", ranks=lab.ranks)
    shells, cells = [], []
    for profile in map(example.profile, result.snapshots):
        excess = profile.gas.density / SPHERE(profile.coordinate).density - 1
        shells.append(shell_means(profile.coordinate, excess, np.linspace(0, radius, 21), profile.volume))
        cells.append(np.abs(excess[profile.coordinate < radius]).max())
    yield Check("density inside 80% of the mass: largest error of 20 shells, at any time", np.abs(shells).max(), 0.03)
    yield Check("  and of single cells, where slow currents along the axes show", max(cells), 0.05)
