"""Small versions of the static cases of tools/validate, with the same limits."""
import numpy as np
import pytest
from support import MOND, NEWTON, assert_passes

from eidolon.arrays import norm
from eidolon.exact import Plummer
from eidolon.validate import forces, paper
from eidolon.validate.lab import cell_centres, even_directions, even_fractions, mesh


def test_point_mass_is_no_worse_than_in_por(lab):
    assert_passes(forces.point_mass(lab, level=6))


def test_spheres_anywhere_in_the_box(lab):
    assert_passes(forces.spheres(lab, levelmin=5, count=100000, places=["in a corner"]))


def test_force_between_two_bodies(lab):
    assert_passes(forces.two_body(lab, pairs=[(4, 22, 7)]))


def test_kuzmin_disc(lab):
    assert_passes(forces.kuzmin(lab, levelmin=5, count=40000))


def test_periodic_plane_wave(lab):
    assert_passes(forces.plane_wave(lab, level=5))


def test_second_order_convergence(lab):
    assert_passes(forces.convergence(lab, levels=(5, 6)))


def test_phantom_density_of_a_point_mass(lab):
    assert_passes(paper.static_point_mass(lab, level=6))


def test_levels_agree_on_the_phantom_mass_and_hold_all_real_mass(lab):
    stars = even_directions(5000) * Plummer(1.0, 0.002).radius(0.99 * even_fractions(5000))[:, None]
    snapshot = lab.forces(MOND, mesh(5, 10), stars, 1 / 5000)
    assert max(snapshot.octs_per_level) == 10
    assert abs(paper.phantom_mass_mismatch(snapshot)) < 1e-3
    assert np.sum(snapshot.leaves().size**3) == 1.0
    coarse = snapshot.cells([5])
    assert np.sum(coarse["Density"] * coarse.size**3) == pytest.approx(1.0, rel=1e-9)


@pytest.mark.parametrize("gravity, fields", [
    (NEWTON, ["Acceleration", "Density", "Potential"]),
    (MOND, ["Acceleration", "Density", "NewtonianPotential", "PhantomDensity", "Potential"])])
def test_stored_potentials_are_those_of_a_point_mass(lab, gravity, fields):
    snapshot = lab.forces(gravity, mesh(5), np.zeros((1, 3)), 1.0)
    assert snapshot.fields == fields
    cells = snapshot.leaves()
    radius = norm(cells.position - snapshot.box_centre)
    far = radius > 8 / 32
    for field, law in ("Potential", gravity), ("NewtonianPotential", NEWTON):
        if field in fields:
            error = cells[field] - law.point_potential(radius, 1.0)
            # In units of r g, since the QUMOND potential passes through zero; (cell / r)^2 / 4 bounds it.
            assert np.abs(error / (radius * law.pull(radius, 1.0)))[far].max() < 4e-3


@pytest.mark.parametrize("gravity", [NEWTON, MOND])
def test_a_uniform_periodic_box_has_no_force(lab, gravity):
    snapshot = lab.forces(gravity, mesh(4, boundary="periodic"), cell_centres(4), 0.3 / 16**3)
    # QUMOND takes the square root of round-off.
    assert np.abs(snapshot.particles().acceleration).max() < 1e-6
