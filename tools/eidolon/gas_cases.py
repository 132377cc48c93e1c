"""The namelists of namelists/gas, each with its exact solution and the initial files that it needs."""
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .arrays import Array, norm
from .exact_gas import Blast, Gas, IsothermalSphere, ShockTube, StandingWave
from .grafic import grid_centres, write_grafic
from .runner import NAMELISTS
from .snapshot import Snapshot

SOD = ShockTube((1.0, 0.0, 1.0), (0.125, 0.0, 0.1))
RAREFACTIONS = ShockTube((1.0, -2.0, 0.4), (1.0, 2.0, 0.4))
BLAST = Blast()
SPHERE = IsothermalSphere(mass=1.0, scale=1.0, a0=1e6)
DIAGONAL = np.ones(3) / np.sqrt(3)
SOUND_WAVE = StandingWave(amplitude=1e-6, wavenumber=2 * np.pi * np.sqrt(3))
JEANS_WAVE = StandingWave(amplitude=1e-6, wavenumber=2 * np.pi / 4 * np.sqrt(3), G=1.0)


@dataclass(frozen=True)
class Profile:
    """The leaves of a snapshot, along one coordinate."""

    coordinate: Array
    level: Array
    volume: Array
    gas: Gas

    @staticmethod
    def of(snapshot: Snapshot, direction: Array | None, origin: float = 0.5) -> "Profile":
        """Along a direction, or else the radius, from the point at `origin` times the box's diagonal."""
        cells = snapshot.leaves()
        offset = cells.position - origin * snapshot.box_size
        along = offset / norm(offset)[:, None] if direction is None else direction
        gas = Gas(cells["GasDensity"], (cells["GasVelocity"] * along).sum(axis=1), cells["GasPressure"])
        return Profile((offset * along).sum(axis=1), cells.level, cells.size**3, gas)

    def errors(self, exact: Gas) -> Array:
        """For density, velocity and pressure: the L1 error, over the mean deviation of the exact solution."""
        def spread(values: Array) -> float:
            return self.volume @ np.abs(values - np.average(values, weights=self.volume))

        return np.array([self.volume @ np.abs(ours - truth) / (spread(truth) or np.nan)
                         for ours, truth in zip(self.gas, exact)])


def write_wave(folder: Path, wave: StandingWave, level: int) -> None:
    """One wavelength along each side of the box."""
    phase = 2 * np.pi * grid_centres(2**level, 2.0**-level).sum(axis=-1)
    velocity = wave.amplitude * DIAGONAL[0] * np.sin(phase)
    ones = np.ones_like(phase)
    write_grafic(folder / "ic", {"d": ones, "u": velocity, "v": velocity, "w": velocity, "p": ones / wave.gamma})


def write_sphere(folder: Path, levelmin: int = 5, levels: int = 3, box: float = 12.0) -> None:
    """Each finer level's grid has the same number of cells, round the centre."""
    cells = 2**levelmin
    for finer in range(levels):
        size, first = box / (cells << finer), ((cells << finer) - cells) // 2
        density = SPHERE(norm(grid_centres(cells, size, first) - box / 2)).density
        write_grafic(folder / f"ic{finer + 1}", {"d": density}, size, [first] * 3)


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    exact: Callable[[Array, float], Gas]
    direction: Array | None = None
    origin: float = 0.5
    write_files: Callable[[Path], None] = lambda folder: None
    logarithmic: bool = False

    def prepare(self, folder: Path) -> Path:
        """Puts the namelist and its files in `folder`; returns the namelist."""
        self.write_files(folder)
        return Path(shutil.copy(NAMELISTS / "gas" / f"{self.name}.nml", folder))

    def profile(self, snapshot: Snapshot) -> Profile:
        return Profile.of(snapshot, self.direction, self.origin)

    def errors(self, snapshot: Snapshot) -> Array:
        profile = self.profile(snapshot)
        return profile.errors(self.exact(profile.coordinate, snapshot.time))


EXAMPLES = {example.name: example for example in [
    Example("sod", "Sod's shock tube", SOD, np.eye(3)[0]),
    Example("rarefactions", "Two strong rarefactions", RAREFACTIONS, np.eye(3)[0]),
    Example("sedov", "The Sedov blast", BLAST),
    Example("sound-wave", "A standing sound wave", SOUND_WAVE, DIAGONAL, 0.0,
            lambda folder: write_wave(folder, SOUND_WAVE, 5)),
    Example("jeans-wave", "A wave that is unstable to gravity", JEANS_WAVE, DIAGONAL, 0.0,
            lambda folder: write_wave(folder, JEANS_WAVE, 5)),
    Example("mond-sphere", "An isothermal sphere in deep MOND", SPHERE, write_files=write_sphere, logarithmic=True)]}
