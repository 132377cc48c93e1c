"""The numbers behind the pictures, against exact cases."""
import numpy as np
import pytest
from made_snapshots import BOX, nested, rotating_bar, write_history, write_snapshot

from eidolon import plot, units
from eidolon.arrays import norm
from eidolon.exact import Gravity, Plummer
from eidolon.paper.figures import diagonal
from eidolon.plot.evolution import bar_strength, pattern_speed, second_mode, shells_of
from eidolon.plot.matter import Masses, kinds, particles
from eidolon.plot.radial import disc_spin, motion_profile
from eidolon.validate.lab import even_directions, even_fractions

MIDDLE = np.full(3, BOX / 2)
GRAVITY, SPHERE = Gravity(1.0, 0.01), Plummer(1.0, 2.0)


def ramp(x):
    return 100 + x @ [1.0, 2.0, -0.5]


@pytest.fixture(scope="module")
def sphere(tmp_path_factory):
    """A Plummer sphere's exact fields on nested cubes, with a linear `Density`, and evenly laid stars."""
    stars = SPHERE.radius(even_fractions(50_000))[:, None] * even_directions(50_000)
    return write_snapshot(tmp_path_factory.mktemp("sphere"), mesh=nested(5, 9), a0=GRAVITY.a0, fields={
        "Density": ramp,
        "PhantomDensity": lambda x: SPHERE.density(norm(x)),
        "Acceleration": lambda x: GRAVITY.sphere_field(x, SPHERE.enclosed(norm(x))),
        "NewtonianPotential": lambda x: -1 / np.hypot(norm(x), SPHERE.scale),
    }, particles={3: (stars, 0 * stars, 1 / len(stars))})


@pytest.mark.parametrize("view", ["face", "edge", "side"])
@pytest.mark.parametrize("width, pixels", [(13.7, 37), (0.31, 64), (40.0, 3)])
def test_a_projection_holds_the_mass_in_its_window(sphere, view, width, pixels):
    window = plot.Window(MIDDLE + [0.13, -0.4, 0.77], width, 0.6 * width, view, pixels, aspect=0.7)
    cells, (low, high) = sphere.leaves(), window.corners
    half = cells.size[:, None] / 2
    shared = np.maximum(np.minimum(cells.position + half, high) - np.maximum(cells.position - half, low), 0)
    assert plot.image(sphere, "matter", window).sum() * window.pixel**2 == pytest.approx(
        cells["Density"] @ shared.prod(axis=1), rel=1e-12)


@pytest.mark.parametrize("view, across, up, along", [("face", 1, 2, -0.5), ("edge", 1, -0.5, 2), ("side", 2, -0.5, 1)])
def test_images_have_the_right_axes(sphere, view, across, up, along):
    """Pixels of whole cells hold the mean of a linear field exactly."""
    line = np.arange(-15, 16, 2)
    plane = 100 + across * line + up * line[:, None]
    np.testing.assert_allclose(plot.image(sphere, "matter", plot.Window(MIDDLE, 32, 8, view, 16)), 8 * plane)
    inner = plot.image(sphere, "matter", plot.Window(MIDDLE + 0.01, 0.2, 0, view, 2))
    assert inner[1, 1] == pytest.approx(100 + (across + up + along) / 16)


def test_the_level_is_the_finest_in_sight_and_nothing_lies_beyond_the_box(sphere):
    row = plot.image(sphere, "level", plot.Window(MIDDLE, 128, 128, pixels=64))[32, 32:]
    np.testing.assert_array_equal(row, [9, 8, 7, 7] + 4 * [6] + 8 * [5] + 16 * [np.nan])
    assert plot.image(sphere, "level", plot.Window(MIDDLE + [0, 0, 5], 8, 0)).max() == 7


def test_a_mesh_of_21_levels_is_projected_from_any_distance(tmp_path):
    deep = write_snapshot(tmp_path, mesh=nested(2, 21), fields={"Density": lambda x: np.full(len(x), 3.0)})
    for width in BOX, 1e-4:
        np.testing.assert_allclose(plot.image(deep, "matter", plot.Window(MIDDLE, width, width, pixels=50)), 3 * width)
    assert plot.image(deep, "level", plot.Window(MIDDLE, BOX, BOX, pixels=50)).max() == 21


@pytest.mark.parametrize("neighbours", [0, 32])
def test_a_map_of_stars_keeps_their_mass_and_place(tmp_path, neighbours):
    places = np.array([[3.1, -2.1, 0], [3.1, -2.1, 0.4], [3.1, -2.1, 9], [0, 0, 0]])
    snapshot = write_snapshot(tmp_path, particles={2: (places, 0 * places, [2, 3, 7, 0])})
    window = plot.Window(MIDDLE, 20, 10, pixels=100)
    mass = plot.image(snapshot, "stars", window, neighbours) * window.pixel**2
    line = np.linspace(-9.9, 9.9, 100)
    assert [mass.sum(), mass.sum(axis=0) @ line / 5, mass.sum(axis=1) @ line / 5] == pytest.approx([5, 3.1, -2.1])


def test_a_slice_of_stars_is_their_density(tmp_path):
    lattice = np.stack(np.meshgrid(*3 * [np.arange(-15.5, 16)]), axis=-1).reshape(-1, 3)
    snapshot = write_snapshot(tmp_path, mesh=nested(3, 5), particles={2: (lattice, 0 * lattice, 0.3)})
    np.testing.assert_allclose(plot.image(snapshot, "stars", plot.Window(MIDDLE, 20, 0, pixels=20), 32), 0.3)


@pytest.mark.parametrize("namelist, expected", [("", ["stars"]), ("kind='dark'", ["stars", "dark"]),
                                                ("newtonian_twin=.true.", ["stars", "dark"])])
def test_particles_from_a_file_are_stars_but_a_halo_is_not(tmp_path, namelist, expected):
    one = np.zeros((1, 3))
    snapshot = write_snapshot(tmp_path, particles={1: (one, one, 10), 2: (one, one, 1)}, namelist=namelist)
    assert kinds(snapshot) == expected
    assert particles(snapshot, "stars").mass.sum() == (1 if "dark" in expected else 11)


def test_interpolation_is_exact_for_a_linear_field_across_level_edges(sphere):
    points = np.geomspace(0.01, 29, 2000)[:, None] * even_directions(2000)
    np.testing.assert_allclose(plot.interpolate(sphere, "Density", MIDDLE + points), ramp(points))
    np.testing.assert_allclose(plot.interpolate(sphere, "Density", MIDDLE + points, gradient=True),
                               np.tile([1, 2, -0.5], (2000, 1)))
    assert np.isnan(plot.interpolate(sphere, "Density", np.array([[-1.0, 3, 3], [3, 3, 70]]))).all()


def test_circular_speeds_are_those_of_the_sphere(sphere):
    radii = np.geomspace(0.3, 25, 30)
    for gravity, newtonian in (GRAVITY, False), (Gravity(), True):
        # Linear interpolation, at eight or more cells from the centre, errs by about (1/8)^2 / 2.
        np.testing.assert_allclose(plot.circular_speed(sphere, MIDDLE, radii, newtonian),
                                   np.sqrt(radii * gravity.pull(radii, SPHERE.enclosed(radii))), rtol=0.008)


@pytest.mark.parametrize("field", ["stars", "phantom"])
def test_profiles_are_those_of_the_sphere(sphere, field):
    # The mean of r^-5 over a shell of relative width w is 30 w^2 / 24 = 2.6% above its value in the middle.
    shells = plot.density_profile(sphere, field, MIDDLE, np.geomspace(0.5, 16, 25))
    np.testing.assert_allclose(shells.value, SPHERE.density(shells.radius), rtol=0.03)
    rings = plot.surface_profile(sphere, field, MIDDLE, np.linspace(0, 24, 49))
    np.testing.assert_allclose(rings.value[:8], (4 / np.pi / (4 + rings.radius**2)**2)[:8], rtol=0.03)


def test_the_centre_ignores_a_distant_clump(tmp_path):
    ball = even_fractions(3000)[:, None] * even_directions(3000)
    stars = np.concatenate([ball + [3, -2, 1], ball[::10] + [-20, 20, 0]])
    centre, _ = plot.locate(write_snapshot(tmp_path, particles={3: (stars, 0 * stars, 1)}))
    np.testing.assert_allclose(centre - MIDDLE, [3, -2, 1], atol=0.01)


def test_rotation_and_dispersion_do_not_depend_on_the_motion_of_the_disc():
    angle, radius = np.meshgrid(np.arange(40) * np.pi / 20, [1.0, 2, 3, 4])
    outward = np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1).reshape(-1, 3)
    sign = (-1)**np.arange(160)[:, None]
    velocity = -7 * np.cross([0, 0, 1], outward) + sign * (2 * outward + [0, 0, 0.5]) + [30, -10, 5]
    disc = Masses(radius.reshape(-1, 1) * outward, velocity, np.ones(160))
    motion = motion_profile(disc, np.zeros(3), np.arange(0.5, 5), disc=True)
    np.testing.assert_allclose(motion.mean, 4 * [[0, -7, 0]], atol=1e-6)
    np.testing.assert_allclose(motion.dispersion, 4 * [[2, 0, 0.5]], atol=1e-6)
    with pytest.warns(UserWarning, match="90 degrees from z"):
        disc_spin(Masses(np.roll(disc.position, 1, 1), np.roll(velocity, 1, 1), disc.mass), np.zeros(3))


def test_lagrangian_radii_and_their_dispersions():
    radius, outward = np.repeat(SPHERE.radius(even_fractions(5000)), 4), np.repeat(even_directions(5000), 4, axis=0)
    outward *= np.tile([1, 1, -1, -1], 5000)[:, None]
    speed = np.tile([1, -1, 1, -1], 5000) * np.where(radius < SPHERE.radius(0.5), 3, 1) + 0.4
    radii, sigmas = shells_of(Masses(radius[:, None] * outward + 9, speed[:, None] * outward - 4, np.ones(20000)),
                              np.array([0.1, 0.5, 0.9]))
    np.testing.assert_allclose(radii, SPHERE.radius(np.array([0.1, 0.5, 0.9])), rtol=1e-3)  # One part in 5000 stars.
    np.testing.assert_allclose(sigmas, [3, 3, 1])


def test_bar_strength_is_a_mean_by_volume_over_the_papers_slab(tmp_path):
    def pull(x):
        radius = norm(x[:, :2])
        ratio = np.select([radius < 1.5, radius < 8, radius < 25], [9, 0.5, -0.1], 9)
        return -x + np.cross([0, 0, 1], x) * ratio[:, None]

    snapshot = write_snapshot(tmp_path, mesh=nested(5, 9), fields={"Acceleration": pull})
    exact = (0.5 * (8**2 - 1.5**2) + 0.1 * (25**2 - 8**2)) / (25**2 - 1.5**2)
    assert bar_strength(snapshot, MIDDLE) == pytest.approx(exact, rel=0.02)  # Circles drawn in cells of 1 and 2.


@pytest.mark.parametrize("speed", [37.0, -12.0])
def test_the_pattern_speed_is_not_that_of_the_stars(speed):
    amplitude, angle, measured = second_mode(Masses(*rotating_bar(0.3, angle=-0.9, speed=speed)))
    assert [amplitude, angle, measured] == pytest.approx([0.3, -0.9, speed], rel=1e-6)


def test_the_pattern_speed_survives_the_wrapping_of_the_phase():
    time = np.cumsum(np.tile([0.01, 0.05, 0.002], 9))
    phase = (40 * time + np.pi / 2) % np.pi - np.pi / 2
    np.testing.assert_allclose(pattern_speed(time, phase, guess=np.full(27, 25.0)), 40)


def test_the_history_is_preferred_to_the_snapshots_and_both_agree(tmp_path):
    for number, time in enumerate([0, 0.2], 1):
        write_snapshot(tmp_path, number, time, particles={2: rotating_bar(0.3, 40 * time, 40)},
                       namelist="units='galactic'")
    from_snapshots = plot.bar_history(plot.Results(tmp_path))
    time = np.linspace(0, 0.2, 5)
    write_history(tmp_path, time=time * units.STORED_TIME, m2_amplitude=[0.3, 0.3, 0.01, 0.3, 0.3],
                  m2_phase=(40 * time + np.pi / 2) % np.pi - np.pi / 2, **{"radius_0.5": 2, "sigma_r_0.5": 3})
    run = plot.Results(tmp_path)
    np.testing.assert_allclose(from_snapshots.speed, [40, 40], rtol=1e-6)
    np.testing.assert_allclose(plot.bar_history(run).speed, [40, 40, np.nan, 40, 40])
    assert plot.lagrangian_history(run).sigma_r.tolist() == 5 * [[3]]
    assert plot.lagrangian_history(run, np.array([0.2, 0.5])).radius.shape == (2, 2)


def test_the_diagonal_passes_once_through_every_leaf_on_it(sphere):
    cells = diagonal(sphere)
    assert len(cells.radius) == 16 + 4 * 8 and cells.edges[-1] == pytest.approx(32 * np.sqrt(3))
    np.testing.assert_allclose(cells.radius[1:], (cells.edges[1:-1] + cells.edges[2:]) / 2)
    np.testing.assert_allclose(cells.phantom, SPHERE.density(cells.radius))
    # Differences of second order at the level edges, 16 cells out.
    np.testing.assert_allclose(cells.newtonian, Gravity().pull(cells.radius, SPHERE.enclosed(cells.radius)), rtol=0.005)
