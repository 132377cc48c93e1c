"""Gas against exact solutions, at sizes that take seconds."""
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import assert_passes, run

from eidolon.exact_gas import ShockTube
from eidolon.gas_cases import SOD, Profile
from eidolon.grafic import grid_centres, write_grafic
from eidolon.runner import REPOSITORY
from eidolon.validate import gas
from eidolon.validate.lab import merged

X = np.eye(3)[0]


def test_sods_tube_is_as_good_as_in_ramses(lab):
    assert_passes(gas.sod(lab, axes=[1]))


def test_the_blast_is_as_good_as_in_ramses(lab):
    assert_passes(gas.sedov(lab, names=["sedov"]))


def test_waves_converge_at_second_order(lab):
    assert_passes(gas.waves(lab, levels=(4, 5)))


def test_a_periodic_box_conserves(lab):
    assert_passes(gas.conservation(lab, levelmin=3))


def test_extreme_flows_stay_positive(lab):
    assert_passes(gas.extremes(lab, levelmin=3))


def test_the_mond_sphere_holds(lab):
    assert_passes(gas.mond_sphere(lab, crossings=0.25))


def test_an_example_is_drawn(tmp_path):
    result = subprocess.run([REPOSITORY / "tools" / "gas-example", "sound-wave", "-n", "1"], cwd=tmp_path,
                            capture_output=True, text=True, check=True)
    assert "density 0." in result.stdout
    assert (tmp_path / Path(result.stdout.split()[-1])).read_bytes().startswith(b"\x89PNG")


def last_leaves(lab, groups):
    return run(gas.prepare(lab, groups)).snapshots[-1].leaves()


def test_an_imposed_wind_drives_the_exact_shock(lab):
    wind, still = (1.0, 5.0, 1.0), (1.0, 0.0, 1.0)
    groups = merged(gas.tube(0, still, still, 0.15), boundary={
        "bound_type": [3, 2], "d_bound": 1, "u_bound": 5, "p_bound": 1, "var_bound(1,2)": 0.5})
    last = run(gas.prepare(lab, groups)).snapshots[-1]
    profile, cells = Profile.of(last, X, origin=0.0), last.leaves()
    # The shocked gas is 8 cells thick, and each of its two shocks is spread over a cell or two.
    assert profile.errors(ShockTube(wind, still)(profile.coordinate, last.time)).max() < 0.15
    assert not cells["GasScalar1"].any()
    dye = cells["GasScalar2"] * cells["GasDensity"] @ cells.size**3
    assert dye == pytest.approx(0.5 * 5 * 0.15, rel=0.03)


def test_both_layouts_of_walls_are_the_named_box(lab):
    ball = gas.windy_ball(3, 2.0, 30.0, 0.05)
    faces = {f"{i}bound_{end}": np.roll([-1, 1, 0, 0, 0, 0], 2 * axis)
             for axis, i in enumerate("ijk") for end in ("min", "max")}
    corners = {**faces, "ibound_min": [-1, 1, -1, -1, -1, -1], "ibound_max": [-1, 1, 1, 1, 1, 1],
               "jbound_min": [0, 0, -1, 1, -1, -1], "jbound_max": [0, 0, -1, 1, 1, 1]}
    for name, extra in [("reflecting", {"bound_type": [1] * 6}),
                        ("isolated", {"bound_type": [2] * 6, "no_inflow": True})]:
        named = last_leaves(lab, merged(ball, boundary={"boundary": name}))["GasDensity"]
        for layout in (faces, corners):
            cells = last_leaves(lab, merged(ball, boundary={"nboundary": 6, **layout, **extra}))
            assert np.array_equal(cells["GasDensity"], named)


@pytest.mark.parametrize("solver", ["hllc", "exact"])
def test_isothermal_streams_are_compressed_by_the_square_of_the_mach_number(lab, solver):
    speed = 2.0 - 1 / 2.0  # shocks of Mach 2
    cells = last_leaves(lab, merged(gas.tube(0, (1, speed, 0), (1, -speed, 0), 0.6, wall=2),
                                    hydro={"isothermal_speed": 1, "riemann": solver}))
    between = np.abs(cells.position[:, 0] - 0.5) < 0.2
    assert cells["GasDensity"][between] == pytest.approx(4, rel=0.02)
    assert np.array_equal(cells["GasPressure"], cells["GasDensity"])


@pytest.mark.parametrize("law, kelvin", [
    ({"barotropic_eos": True, "barotropic_eos_form": "isothermal", "T_eos": 200, "mu_gas": 2}, lambda rho: 100),
    ({"barotropic_eos": True, "barotropic_eos_form": "double_polytrope", "T_eos": 100, "polytrope_rho": 1e-24,
      "polytrope_index": 1.5}, lambda rho: 100 * (1 + np.sqrt(rho / 1e-24))),
    ({"isothermal": True, "T2_star": 1e4, "n_star": 0.1, "g_star": 2}, lambda rho: 1e5 * 0.76 * rho / 1.6605e-24)])
def test_barotropic_laws_are_in_kelvin(lab, law, kelvin):
    cells = last_leaves(lab, merged(gas.tube(0, (3e7, 1, 0), (1e6, 0, 0), 5), units={"units": "galactic"}, physics=law))
    in_cgs = cells["GasDensity"] * 1.9884e43 / 3.0857e21**3
    measured = cells["GasPressure"] / cells["GasDensity"] * 1e10 * 1.6605e-24 / 1.3806e-16
    assert measured == pytest.approx(kelvin(in_cgs), rel=2e-4)


def test_physical_units_scale_the_whole_run(lab):
    groups = merged(gas.windy_ball(3, 2.0, 30.0, 0.03), run={"poisson": True}, init={"region_type(2)": "point"},
                    refine={"jeans_refine": [4, 4], "err_grad_p": 0.5, "floor_p": 1.0})
    plain = run(gas.prepare(lab, groups)).history
    units = {"units_length": 3e18, "units_time": 3e13, "units_density": 1.665e-20}
    scaled = run(gas.prepare(lab, merged(groups, units=units))).history
    for column in ("time", "mass", "kinetic", "thermal", "potential", "momentum_x"):
        assert scaled[column] == pytest.approx(plain[column], rel=1e-4)  # the tolerance of the Poisson solver


def test_an_atmosphere_rests_in_a_uniform_field(lab):
    """It starts uniform, sloshes, and is damped into the exponential."""
    groups = merged(gas.tube(2, (1, 0, 1), (1, 0, 1), 40), amr={"levelmin": 3, "levelmax": 3}, run={"poisson": True},
                    hydro={"isothermal_speed": 1, "slope_type": 1},
                    poisson={"gravity_type": 1, "gravity_params": [0, 0, -0.5]})
    cells = last_leaves(lab, groups)
    exact = 0.5 * np.exp(-0.5 * cells.position[:, 2]) / (1 - np.exp(-0.5))
    assert cells["GasDensity"].mean() == pytest.approx(1, abs=1e-13)
    assert cells["GasDensity"] == pytest.approx(exact, rel=0.02)


def test_gas_falls_towards_a_point_mass(lab):
    groups = merged(gas.tube(0, (1, 0, 1e-6), (1, 0, 1e-6), 0.01, wall=2), run={"poisson": True},
                    poisson={"gravity_type": 2, "gravity_params": [1, 0.3, 0.5, 0.5, 0.5]})
    cells = last_leaves(lab, groups)
    offset = cells.position - 0.5
    pull = -offset / ((offset**2).sum(axis=1)[:, None] + 0.09)**1.5
    inner = np.abs(offset).max(axis=1) < 0.4
    assert cells["GasVelocity"][inner] == pytest.approx(0.01 * pull[inner], abs=1e-4)


@pytest.mark.parametrize("changes, flagged", [
    ({"refine": {"m_refine": 4, "mass_sph": 0.25 * 0.9 / 8**3}}, 256),
    ({"refine": {"m_refine": 4, "mass_sph": 0.25 * 1.1 / 8**3}}, 0),
    ({"refine": {"m_refine": 1, "mass_sph": 1e-9, "ivar_refine": 6, "var_cut_refine": 0.5},
      "init": {"var_region(2,1)": 1}, "run": {"poisson": True}}, 256),
    ({"refine": {"jeans_refine": 8.1 * np.sqrt(np.pi)}, "run": {"poisson": True}}, 256),
    ({"refine": {"jeans_refine": 7.9 * np.sqrt(np.pi)}, "run": {"poisson": True}}, 0),
    ({"refine": {"err_grad_d": 1.5}}, 256), ({"refine": {"err_grad_d": 1.6}}, 0),
    ({"refine": {"err_grad_p": 1.6}}, 256), ({"refine": {"err_grad_p": 1.7}}, 0)])
def test_criteria_refine_at_their_thresholds(lab, changes, flagged):
    groups = merged(gas.tube(0, SOD.left, SOD.right, 1), run={"nstepmax": 0}, boundary={"nboundary": 0},
                    amr={"levelmin": 3, "levelmax": 4, "nexpand": 0})
    assert run(gas.prepare(lab, merged(groups, **changes))).snapshots[0].octs_per_level.get(4, 0) == flagged


def cold_stream(lab, level, **changes):
    """A smooth compression at Mach 10000. Returns its leaves, and their entropy over the true one."""
    namelist = gas.prepare(lab, merged({
        "amr": {"levelmin": level}, "init": {"initfile": "ic"}, "output": {"tend": 0.3},
        "hydro": {"riemann": "hllc", "slope_type": 2, "pressure_fix": True, "beta_fix": 0.5}}, **changes))
    x = grid_centres(2**level, 2.0**-level)[..., 0]
    write_grafic(namelist.parent / "ic", {"d": x**0, "u": 1 + 0.1 * np.sin(2 * np.pi * x), "p": 1e-8 * x**0})
    cells = run(namelist).snapshots[-1].leaves()
    return cells, cells["GasPressure"] / cells["GasDensity"]**1.4 / 1e-8


def test_pressure_fix_keeps_a_cold_stream_on_its_adiabat(lab):
    # The divergence sets the threshold, so the few cells where it passes through zero do get heated.
    _, entropy = cold_stream(lab, 5)
    assert np.median(np.abs(entropy - 1)) < 0.05 and entropy.max() < 5
    assert np.median(cold_stream(lab, 5, hydro={"pressure_fix": False})[1]) > 10


def test_a_cold_stream_leaves_a_finer_level_cold(lab):
    block = {"m_refine": 0, "r_refine": 0.5, "exp_refine": 10, **{f"{x}_refine": 0.5 for x in "xyz"}}
    cells, entropy = cold_stream(lab, 4, amr={"levelmax": 5, "nexpand": 0}, refine=block)
    downstream = (cells.position[:, 0] > 0.75) & (np.abs(cells.position[:, 1:] - 0.5).max(axis=1) < 0.25)
    # Fluxes from the refined cells, which hold their children's stirring as heat, would give 1500.
    assert entropy[downstream] == pytest.approx(1, abs=0.1)
