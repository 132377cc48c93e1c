"""Exact solutions for gas. Each maps a coordinate and a time to the gas there, with its velocity along it."""
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize

from .arrays import Array


class Gas(NamedTuple):
    density: Array
    velocity: Array
    pressure: Array


State = tuple[float, float, float]
"""Density, velocity and pressure."""


@dataclass(frozen=True)
class ShockTube:
    """Two states that meet at 0 and open no vacuum (Toro 2009, chapter 4)."""

    left: State
    right: State
    gamma: float = 1.4

    def _velocity_drop(self, state: State, pressure: float) -> float:
        g, (density, _, own) = self.gamma, state
        if pressure > own:
            return (pressure - own) * np.sqrt(2 / (density * ((g + 1) * pressure + (g - 1) * own)))
        return 2 / (g - 1) * np.sqrt(g * own / density) * ((pressure / own)**((g - 1) / (2 * g)) - 1)

    @cached_property
    def contact(self) -> tuple[float, float]:
        """Its velocity and pressure."""
        def mismatch(log_pressure: float) -> float:
            drops = [self._velocity_drop(state, np.exp(log_pressure)) for state in (self.left, self.right)]
            return sum(drops) - (self.left[1] - self.right[1])

        pressure = np.exp(optimize.brentq(mismatch, -200, 200, xtol=1e-14))
        return self.left[1] - self._velocity_drop(self.left, pressure), pressure

    def _left_side(self, state: State, contact: float, speed: Array) -> Array:
        g, (density, velocity, pressure) = self.gamma, state
        sound, ratio = np.sqrt(g * pressure / density), self.contact[1] / pressure
        if ratio > 1:
            behind = speed > velocity - sound * np.sqrt(((g + 1) * ratio + g - 1) / (2 * g))
            compression = ((g + 1) * ratio + g - 1) / ((g - 1) * ratio + g + 1)
            return np.where(behind, np.c_[[density * compression, contact, pressure * ratio]], np.c_[list(state)])
        cooling = np.clip((2 + (g - 1) * (velocity - speed) / sound) / (g + 1), ratio**((g - 1) / (2 * g)), 1)
        return np.array([density * cooling**(2 / (g - 1)), velocity + 2 * sound * (1 - cooling) / (g - 1),
                         pressure * cooling**(2 * g / (g - 1))])

    def __call__(self, x: Array, time: float) -> Gas:
        speed, contact = x / time, self.contact[0]
        mirrored = self._left_side((self.right[0], -self.right[1], self.right[2]), -contact, -speed)
        return Gas(*np.where(speed < contact, self._left_side(self.left, contact, speed),
                             mirrored * np.c_[[1, -1, 1]]))


@dataclass(frozen=True)
class Blast:
    """A point explosion in cold gas (Sedov 1959; Landau & Lifshitz 1987, section 106), for gamma < 2."""

    energy: float = 1.0
    density: float = 1.0
    gamma: float = 1.4

    @cached_property
    def _shape(self) -> tuple[Array, Gas]:
        """In units of the shock's radius and speed and of the density outside."""
        g = self.gamma
        inner = np.geomspace(1e-40, 1, 20000)
        v = (1 + inner * (g - 1) / (g + 1)) / g
        outer = (g + 1) / (7 - g) * (5 - (3 * g - 1) * v)
        power = -(13 * g * g - 7 * g + 12) / ((3 * g - 1) * (2 * g + 1))
        radius = (((g + 1) * v / 2)**-2 * outer**power * inner**(5 * (g - 1) / (2 * g + 1)))**0.2
        strongest = (g + 1) / (g - 1)
        density = strongest * inner**(3 / (2 * g + 1)) * (outer**power * (strongest * (1 - v))**2)**(1 / (g - 2))
        return radius, Gas(density, radius * v, density * (radius * v)**2 * (g + 1) * (1 - v) / (2 * inner))

    def shock_radius(self, time: float) -> float:
        radius, gas = self._shape
        energy = gas.density * gas.velocity**2 / 2 + gas.pressure / (self.gamma - 1)
        total = 0.16 * integrate.simpson(4 * np.pi * radius**2 * energy, x=radius)
        return (self.energy * time**2 / (self.density * total))**0.2

    def __call__(self, radius: Array, time: float) -> Gas:
        shock = self.shock_radius(time)
        speed = 0.4 * shock / time
        scales, outside = (self.density, speed, self.density * speed**2), (1, 0, 0)
        return Gas(*(scale * np.interp(radius / shock, self._shape[0], values, right=beyond)
                     for scale, values, beyond in zip(scales, self._shape[1], outside)))


@dataclass(frozen=True)
class StandingWave:
    """Starts as the small velocity `amplitude` sin(k x), in gas of unit density and sound speed (Jeans 1902)."""

    amplitude: float
    wavenumber: float
    G: float = 0.0
    gamma: float = 1.6
    """Then the pressure is exact in the single precision of grafic files."""

    def __call__(self, x: Array, time: float) -> Gas:
        k = self.wavenumber
        frequency = np.sqrt(complex(k * k - 4 * np.pi * self.G))
        excess = -self.amplitude * k * np.cos(k * x) * (np.sin(frequency * time) / frequency).real
        return Gas(1 + excess, self.amplitude * np.sin(k * x) * np.cos(frequency * time).real,
                   1 / self.gamma + excess)


@dataclass(frozen=True)
class IsothermalSphere:
    """At rest in its own gravity, in the deep limit of MOND (Milgrom 1984), with G = 1."""

    mass: float
    scale: float
    a0: float

    @property
    def sound_speed(self) -> float:
        return np.sqrt(2 / 9) * (self.mass * self.a0)**0.25

    def radius(self, mass_fraction: float) -> float:
        return self.scale * (mass_fraction**-0.5 - 1)**(-2 / 3)

    def __call__(self, radius: Array, time: float = 0.0) -> Gas:
        density = 3 * self.mass / (4 * np.pi * self.scale**3) * (1 + (radius / self.scale)**1.5)**-3
        return Gas(density, 0 * radius, self.sound_speed**2 * density)
