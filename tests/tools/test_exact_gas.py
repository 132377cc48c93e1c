"""The exact solutions for gas against published values and the laws that they obey."""
import numpy as np
import pytest
from scipy import integrate

from eidolon.exact_gas import Blast, IsothermalSphere, ShockTube


def test_shock_tubes_have_the_states_of_toro():
    """Toro (2009), table 4.3."""
    gas = ShockTube((1, 0, 1), (0.125, 0, 0.1))(np.array([-2, 0.5, 1.5, 2]), 1.0)
    assert gas.density == pytest.approx([1, 0.42632, 0.26557, 0.125], abs=1e-5)
    assert gas.velocity == pytest.approx([0, 0.92745, 0.92745, 0], abs=1e-5)
    assert ShockTube((1, -2, 0.4), (1, 2, 0.4)).contact == pytest.approx((0, 0.00189), abs=1e-5)


def test_the_blast_has_taylors_radius_and_the_mass_it_swept_up():
    blast = Blast()
    assert blast.shock_radius(1.0) == pytest.approx(1.033, abs=5e-4)
    radius = np.linspace(0, blast.shock_radius(1.0) * (1 - 1e-12), 20001)
    density = blast(radius, 1.0).density
    assert integrate.simpson(3 * radius**2 * density, x=radius) == pytest.approx(radius[-1]**3, rel=1e-5)


def test_the_sphere_is_in_hydrostatic_equilibrium():
    sphere, radius = IsothermalSphere(2.0, 0.5, 3.0), np.linspace(1e-6, 5, 20001)
    gas = sphere(radius)
    mass = integrate.cumulative_trapezoid(4 * np.pi * radius**2 * gas.density, radius, initial=0)
    support = -np.gradient(gas.pressure, radius) / gas.density
    assert support[500:-1] == pytest.approx((np.sqrt(3.0 * mass) / radius)[500:-1], rel=1e-4)
    assert np.interp(sphere.radius(0.8), radius, mass) == pytest.approx(1.6, rel=1e-5)
