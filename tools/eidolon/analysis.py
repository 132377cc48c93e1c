"""Measurements on particles, cells and histories."""
import numpy as np

from .arrays import Array, norm, rms
from .snapshot import Particles

DECILES = np.arange(1, 10) / 10


def centre(particles: Particles) -> Array:
    """The centre of mass of the inner half of a round body, which a few distant particles do not move."""
    position, mass = particles.position[particles.mass > 0], particles.mass[particles.mass > 0]
    middle = np.median(position, axis=0)
    for _ in range(10):
        radius = norm(position - middle)
        middle = np.average(position, axis=0, weights=mass * (radius <= np.median(radius)))
    return middle


def lagrangian_radii(particles: Particles, fractions: Array = DECILES) -> Array:
    """The radii about `centre` that hold those fractions of the mass."""
    radius = norm(particles.position - centre(particles))
    order = np.argsort(radius)
    enclosed = np.cumsum(particles.mass[order])
    return np.interp(fractions * enclosed[-1], enclosed, radius[order])


def enclosed_mass(radius: Array, mass: Array) -> Array:
    """For each particle, the mass nearer the centre, and half its own."""
    order = np.argsort(radius)
    enclosed = np.empty(len(radius))
    enclosed[order] = np.cumsum(mass[order]) - mass[order] / 2
    return enclosed


def inward(offset: Array, vectors: Array) -> Array:
    """The component of each vector towards the origin of the offsets."""
    return -np.einsum("ij,ij->i", offset, vectors) / norm(offset)


def shell_means(radius: Array, values: Array, edges: Array, weights: Array | None = None) -> Array:
    """The mean of the values between each two edges; NaN where there are none."""
    weights = np.ones(len(radius)) if weights is None else weights
    shell = np.searchsorted(edges, radius, side="right")
    total, count = (np.bincount(shell, w, len(edges) + 1)[1:-1] for w in (weights * values, weights))
    return total / np.where(count > 0, count, np.nan)


def relative_error(measured: Array, exact: Array) -> Array:
    """Of each vector, direction included."""
    return norm(measured - exact) / norm(exact)


def energy_errors(history: dict[str, Array]) -> tuple[float, float]:
    """The change of a line fitted to the energy, and the rms about it, over the mean kinetic energy."""
    time = history["time"]
    energy = (history["energy"] - history["energy"][0]) / history["kinetic"].mean()
    slope, offset = np.polyfit(time, energy, 1)
    return float(slope * (time[-1] - time[0])), rms(energy - slope * time - offset)
