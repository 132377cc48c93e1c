"""Exact solutions of Newtonian and QUMOND gravity. Offsets are vectors from the centre of the body."""
from dataclasses import dataclass

import numpy as np

from .arrays import Array, norm


@dataclass(frozen=True)
class Gravity:
    """A law of gravity: QUMOND with the simple interpolating function, or Newton's if a0 is 0."""

    G: float = 1.0
    a0: float = 0.0

    @property
    def name(self) -> str:
        return "QUMOND" if self.a0 else "Newton"

    def nu(self, newtonian: Array) -> Array:
        return 0.5 + np.sqrt(0.25 + self.a0 / newtonian)

    def boosted(self, newtonian: Array) -> Array:
        """nu g_N from the size of g_N: the true acceleration in spherical or plane symmetry."""
        return newtonian * self.nu(np.where(newtonian > 0, newtonian, 1.0))

    def pull(self, radius: Array, enclosed_mass: Array | float) -> Array:
        """The inward acceleration in any spherical body."""
        return self.boosted(self.G * enclosed_mass / radius**2)

    def sphere_field(self, offset: Array, enclosed_mass: Array | float) -> Array:
        radius = norm(offset)
        return -offset * (self.pull(radius, enclosed_mass) / radius)[..., None]

    def phantom_density(self, radius: Array, enclosed_mass: Array | float, density: Array | float) -> Array:
        """In any spherical body, the derivative of the phantom mass (nu - 1) M(r) by volume."""
        y = self.G * enclosed_mass / (radius**2 * self.a0)
        y_dnu_dy = -1 / np.sqrt(y * y + 4 * y)
        return (self.nu(y * self.a0) - 1 + y_dnu_dy) * density - y_dnu_dy * enclosed_mass / (2 * np.pi * radius**3)

    def point_potential(self, radius: Array, mass: float) -> Array:
        if not self.a0:
            return -self.G * mass / radius
        x = 2 * radius * np.sqrt(self.a0 / (self.G * mass))
        return np.sqrt(self.G * mass * self.a0) * (np.arcsinh(x) - (1 + np.sqrt(1 + x * x)) / x)

    def kuzmin_field(self, offset: Array, mass: float, scale: float) -> Array:
        """A Kuzmin disc in z = 0 pulls like a point on its far side (Brada & Milgrom 1995)."""
        return self.sphere_field(offset + scale * np.sign(offset) * [0, 0, 1], mass)

    def plane_wave_field(self, position: Array, amplitude: float, wave_vector: Array) -> Array:
        """Of the density contrast `amplitude` cos(k.x) in a periodic box."""
        k = norm(wave_vector)
        newtonian = -4 * np.pi * self.G * amplitude * np.sin(position @ wave_vector) / k
        return np.outer(np.sign(newtonian) * self.boosted(np.abs(newtonian)), wave_vector / k)

    def two_body_force(self, mass1: float, mass2: float, distance: float) -> float:
        """Newton's, or with a0 the deep-MOND limit (Milgrom 1994)."""
        if not self.a0:
            return self.G * mass1 * mass2 / distance**2
        return 2 / 3 * (self.G * self.a0)**0.5 * ((mass1 + mass2)**1.5 - mass1**1.5 - mass2**1.5) / distance


@dataclass(frozen=True)
class Plummer:
    mass: float
    scale: float

    def density(self, radius: Array) -> Array:
        return 3 * self.mass / (4 * np.pi * self.scale**3) * (1 + (radius / self.scale)**2)**-2.5

    def enclosed(self, radius: Array) -> Array:
        return self.mass * (1 + (self.scale / radius)**2)**-1.5

    def radius(self, mass_fraction: Array) -> Array:
        return self.scale / np.sqrt(mass_fraction**(-2 / 3) - 1)


@dataclass(frozen=True)
class SmoothBall:
    """Density proportional to (1 - r^2 / edge^2)^3: zero outside, with two continuous derivatives."""

    mass: float
    edge: float

    def density(self, radius: Array) -> Array:
        central = 315 * self.mass / (64 * np.pi * self.edge**3)
        return central * np.maximum(1 - (radius / self.edge)**2, 0)**3

    def enclosed(self, radius: Array) -> Array:
        x = np.minimum(radius / self.edge, 1)
        return self.mass * x**3 * (105 - 189 * x**2 + 135 * x**4 - 35 * x**6) / 16


def kuzmin_enclosed(radius: Array, mass: float, scale: float) -> Array:
    return mass * (1 - scale / np.hypot(radius, scale))
