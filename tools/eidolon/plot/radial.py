"""Profiles and rotation curves, in stored units. Discs lie in the xy plane."""
import warnings
from dataclasses import dataclass

import numpy as np

from ..analysis import shell_means
from ..arrays import Array, norm
from ..snapshot import Snapshot
from .images import FIELDS, Window, image
from .matter import Masses, particles
from .mesh import interpolate, leaves_within


@dataclass(frozen=True)
class Curve:
    radius: Array
    value: Array


@dataclass(frozen=True)
class Motion:
    """Mass-weighted means and dispersions in bins, with the components along the last axis."""

    radius: Array
    mean: Array
    dispersion: Array


def density_profile(snapshot: Snapshot, field: str, centre: Array, edges: Array) -> Curve:
    """The mean density between each two spheres, at the mean radius of the shell or of the cells in it."""
    dataset = FIELDS[field].dataset
    if dataset:
        position, size, density = leaves_within(snapshot, centre - edges[-1], centre + edges[-1], dataset)
        radius = norm(position - centre)
        return Curve(shell_means(radius, radius, edges, size**3), shell_means(radius, density, edges, size**3))
    masses = particles(snapshot, field)
    mass = np.histogram(norm(masses.position - centre), edges, weights=masses.mass)[0]
    return Curve(0.75 * np.diff(edges**4) / np.diff(edges**3), mass / (4 / 3 * np.pi * np.diff(edges**3)))


def surface_profile(snapshot: Snapshot, field: str, centre: Array, edges: Array) -> Curve:
    """The face-on surface density in rings, of the matter within the outer radius of the midplane."""
    middles = 2 / 3 * np.diff(edges**3) / np.diff(edges**2)
    if FIELDS[field].dataset:
        window = Window(centre, 2 * edges[-1], 2 * edges[-1], pixels=1024)
        line = (np.arange(window.pixels) + 0.5) * window.pixel - edges[-1]
        return Curve(middles, shell_means(np.hypot(line, line[:, None]).ravel(),
                                          image(snapshot, field, window).ravel(), edges))
    masses = particles(snapshot, field)
    offset = masses.position - centre
    mass = np.histogram(norm(offset[:, :2]), edges, weights=masses.mass * (np.abs(offset[:, 2]) <= edges[-1]))[0]
    return Curve(middles, mass / (np.pi * np.diff(edges**2)))


def motion_profile(masses: Masses, centre: Array, edges: Array, disc: bool) -> Motion:
    """Of (v_R, v_phi, v_z) in rings, or of v_r alone in shells. Bins of under ten particles or cells are NaN."""
    offset, velocity = masses.relative(centre)
    arm = offset * [1, 1, 0] if disc else offset
    radius = norm(arm)
    outward = arm / np.where(radius > 0, radius, 1)[:, None]
    components = [np.einsum("ij,ij->i", outward, velocity)]
    if disc:
        components += [outward[:, 0] * velocity[:, 1] - outward[:, 1] * velocity[:, 0], velocity[:, 2]]
    enough = np.where(np.histogram(radius, edges)[0] >= 10, 1, np.nan)
    mean, square = (np.column_stack([enough * shell_means(radius, v**power, edges, masses.mass) for v in components])
                    for power in (1, 2))
    return Motion(shell_means(radius, radius, edges, masses.mass), mean, np.sqrt(np.maximum(square - mean**2, 0)))


def disc_spin(masses: Masses, centre: Array) -> float:
    """The angular momentum about z of the inner 90%, over sum(m r v): near 1 or -1 for a disc, and 0 for a sphere.

    Warns if the body turns about another axis, since a disc's figures then mislead.
    """
    offset, velocity = masses.relative(centre)
    mass = masses.mass * (norm(offset) <= masses.radius(0.9, centre))
    spin = mass @ np.cross(offset, velocity) / (mass @ (norm(offset) * norm(velocity)) or 1)
    if norm(spin) > 0.2 and (tilt := np.degrees(np.arctan2(norm(spin[:2]), abs(spin[2])))) > 10:
        warnings.warn(f"the body turns about an axis {tilt:.0f} degrees from z, but discs are measured in the xy plane")
    return float(spin[2])


def midplane_pull(snapshot: Snapshot, centre: Array, radii: Array, newtonian: bool = False) -> Array:
    """The inward acceleration, averaged round circles in the midplane: the true one, or Newton's in a MOND run."""
    angle = (np.arange(32) + 0.5) * np.pi / 16
    outward = np.column_stack([np.cos(angle), np.sin(angle), np.zeros_like(angle)])
    points = centre + radii[:, None, None] * outward
    slope = (interpolate(snapshot, "NewtonianPotential", points, gradient=True) if newtonian
             else -interpolate(snapshot, "Acceleration", points))
    return np.einsum("rai,ai->r", slope, outward) / len(angle)


def circular_speed(snapshot: Snapshot, centre: Array, radii: Array, newtonian: bool = False) -> Array:
    """NaN where the pull is outward."""
    pull = midplane_pull(snapshot, centre, radii, newtonian)
    return np.sqrt(radii * np.where(pull >= 0, pull, np.nan))
