"""Orbits, equilibria, tracers, escapers, and what the history says of them."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import MOND, NEWTON, assert_passes, flyby, run

from eidolon import workloads
from eidolon.analysis import energy_errors, lagrangian_radii
from eidolon.exact import Gravity
from eidolon.validate import dynamics
from eidolon.validate.lab import Lab, merged, mesh


def test_circular_orbits_across_a_level_edge(lab):
    assert_passes(dynamics.circular_orbits(lab, orbits=0.4))


def test_a_moving_sphere_feels_less_drag_than_in_por(lab):
    assert_passes(dynamics.moving_sphere(lab))


@pytest.mark.parametrize("gravity", [Gravity(), workloads.MOND], ids=lambda gravity: gravity.name)
def test_a_plummer_sphere_keeps_its_radii_and_energy(lab, gravity):
    position, velocity, mass = workloads.plummer(np.random.default_rng(3), 10000, gravity)
    inside = np.abs(position).max(axis=1) < 0.3
    groups = merged(mesh(4, 9, box=0.8), output={"tend": 0.008})  # three crossing times
    result = lab.evolve(gravity, groups, position[inside], (velocity - velocity.mean(axis=0))[inside], mass / 10000)
    first, last = (lagrangian_radii(snapshot.particles()) for snapshot in result.snapshots)
    # The full-size limits, times the square root of ten for a tenth of the particles.
    assert last == pytest.approx(first, rel=0.063)
    assert np.abs(energy_errors(result.history)).max() < 3.2e-3


def test_tracers_follow_the_field_and_do_not_change_it(tmp_path):
    stars = np.random.default_rng(1).normal(0, 0.05, (50, 3))
    groups = merged(mesh(4), output={"tend": 1e-4})  # shorter than any step, with or without them
    alone = Lab(tmp_path / "alone").evolve(MOND, groups, stars, 0.0, 0.02).snapshots[-1]
    both = Lab(tmp_path / "both").evolve(MOND, groups, np.concatenate([stars, stars]), 0.0,
                                         np.repeat([0.02, 0.0], 50)).snapshots[-1]
    np.testing.assert_array_equal(both.leaves()["Potential"], alone.leaves()["Potential"])
    assert np.all(alone.particles().velocity != 0)
    for moved in both.particles().velocity.reshape(2, 50, 3):
        np.testing.assert_array_equal(moved, alone.particles().velocity)


@pytest.mark.parametrize("gravity, speed, end", [(NEWTON, 1.5, 1.1), (MOND, 3.0, 0.6)])
def test_an_escaper_is_counted_coasts_in_the_far_field_and_comes_back(lab, gravity, speed, end):
    start, light = 0.4, 1e-9
    result = lab.evolve(gravity, merged(mesh(5), output={"tend": end, "delta_tout": end / 2}),
                        np.array([[0, 0, 0], [start, 0, 0]]), np.array([[0, 0, 0], [speed, 0, 0]]), [1.0, light])
    exact = solve_ivp(lambda _, state: [state[1], -gravity.pull(np.array(state[0]), 1.0)], (0, end), [start, speed],
                      rtol=1e-9, dense_output=True).sol
    for snapshot in result.snapshots:
        position = snapshot.particles().position
        # The mesh's force is 0.3% off at 13 cells, which the long flight turns into 1.5% of the distance.
        assert position[1] - position[0] == pytest.approx([exact(snapshot.time)[0], 0, 0], abs=0.01)
    history = result.history
    distance = exact(history["time"])[0]
    clear = np.abs(distance - 0.5) > 0.01
    assert distance.max() > 0.6 and distance[-1] < 0.49
    np.testing.assert_array_equal(history["escaped_count"][clear], distance[clear] > 0.5)
    np.testing.assert_allclose(history["escaped_mass"], light * history["escaped_count"], rtol=1e-9)


def test_a_periodic_box_wraps_particles_round(lab):
    start, velocity = np.array([[0.4, -0.3, 0.1]]), np.array([[1.7, -2.1, 0.0]])
    result = lab.evolve(NEWTON, merged(mesh(3, boundary="periodic"), output={"tend": 1.0}), start, velocity, 0.0)
    np.testing.assert_allclose(result.snapshots[-1].particles().position, (0.5 + start + velocity) % 1, atol=1e-12)
    assert not result.history["escaped_count"].any()


def test_the_history_agrees_with_the_snapshots(lab):
    result = run(flyby(lab, NEWTON, "periodic"))
    history = result.history
    np.testing.assert_array_equal(history["step"], np.arange(result.snapshots[-1].step + 1))
    np.testing.assert_allclose(history["energy"], history["kinetic"] + history["thermal"] + history["potential"])
    for snapshot in result.snapshots:
        stars = snapshot.particles()
        offset, momentum = stars.position - snapshot.box_centre, stars.mass[:, None] * stars.velocity
        expected = {"time": snapshot.time, "mass": stars.mass.sum(), "kinetic": np.sum(momentum * stars.velocity) / 2,
                    "virial": np.sum(stars.mass[:, None] * offset * stars.acceleration)}
        expected |= zip([f"momentum_{axis}" for axis in "xyz"], momentum.sum(axis=0))
        expected |= zip([f"angular_momentum_{axis}" for axis in "xyz"], np.cross(offset, momentum).sum(axis=0))
        assert {name: history[name][snapshot.step] for name in expected} == pytest.approx(expected, rel=1e-9)
