"""Models from the namelist, through the executable."""
import numpy as np
import pytest
from support import assert_passes, assert_same_snapshot, run

from eidolon.validate import models

PAIR = """
&UNITS_PARAMS units='galactic' /
&RUN_PARAMS pic=.true. poisson=.true. mond=.true. nstepmax=0 /
&POISSON_PARAMS a0_ms2=1.2d-10 /
&GALAXY_PARAMS position=-30,5,0 velocity=50,0,-10 spin=1,1,0 /
&GALAXY_PARAMS position=60,0,0 /
&COMPONENT_PARAMS galaxy=2 shape='king' mass=1d9 scale_radius=1 npart=2 /
&COMPONENT_PARAMS shape='disc' mass=4d10 scale_radius=2 scale_height=0.5 npart=1001 /
&COMPONENT_PARAMS shape='hernquist' mass=1d10 scale_radius=1 npart=500 /
&BOUNDARY_PARAMS boundary='isolated' /
&AMR_PARAMS boxlen=256 levelmin=4 levelmax=5 /
"""


def draw_pair(lab, *arguments, **options):
    namelist = lab.cleared() / "pair.nml"
    namelist.write_text(PAIR)
    return run(namelist, *arguments, **options)


def test_galaxies_are_placed_in_the_namelists_units_with_the_same_bits_on_any_ranks(lab, tmp_path):
    twin = models.overrides(newtonian_twin=".true.")
    serial = draw_pair(lab, *twin).snapshots[0]
    assert_same_snapshot(draw_pair(type(lab)(tmp_path / "three"), *twin, ranks=3).snapshots[0], serial)

    particles = serial.particles()
    assert serial.a0 == 0
    assert list(particles.id) == list(range(1, 3 * 1503 + 1))
    assert list(particles.type) == [3] * 2 + [2] * 1001 + [3] * 500 + [1] * 2 * 1503
    disc = serial.particles([2])
    assert disc.mass.sum() == pytest.approx(4)
    np.testing.assert_allclose(disc.position.mean(axis=0), [98, 133, 128], atol=1e-10)
    np.testing.assert_allclose(disc.velocity.mean(axis=0), [50, 0, -10], atol=1e-10)


def test_a_coarse_mesh_earns_a_warning_with_the_level_needed(lab):
    result = draw_pair(lab)
    assert "component 2 (disc): the mesh cannot resolve it, so it will swell. It needs level 10" in result.log


@pytest.mark.parametrize("check", [[], ["--check"]])
def test_a_model_without_equilibrium_is_refused_once(lab, check):
    core_in_a_cusp = ["component(1).galaxy=1", "component(3).galaxy=2", "component(1).scale_radius=3",
                      "component(1).king_w0=3", "component(2).scale_radius=0.5"]
    result = draw_pair(lab, *check, *(word for key in core_in_a_cusp for word in ("--set", key)), ranks=2, check=False)
    assert result.status == 2
    assert result.errors.count("component 1 (king)") == 1 and "negative" in result.errors
    assert not list(result.folder.glob("output_*"))


@pytest.mark.parametrize("example", ["disc-bulge", "disc-halo"])
def test_models_are_in_virial_balance_with_the_mesh(lab, example):
    assert_passes(models.virial_balance(lab, example))
