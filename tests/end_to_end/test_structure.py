"""The history's optional columns on the shape of the stars."""
import numpy as np
import pytest

from eidolon.validate.lab import even_directions, even_fractions, merged, mesh
from support import NEWTON, run

FIRST_STATE = merged(mesh(4, 6), run={"nstepmax": 0}, amr={"min_octs_per_rank": 8})


def first_row(namelist, ranks):
    return {name: values[0] for name, values in run(namelist, ranks=ranks).history.items()}


@pytest.mark.parametrize("ranks", [1, 3])
def test_lagrangian_radii_of_a_moving_ball(lab, ranks):
    direction = np.repeat(even_directions(500), 2, axis=0) * np.resize([1, -1], 1000)[:, None]
    radius = np.repeat(0.2 * even_fractions(500), 2)
    outwards = np.repeat(np.resize([1, -1], 500), 2) * np.where(radius < 0.1, 2, 3) + 7
    position = np.vstack([radius[:, None] * direction + [0.1, -0.05, 0], [0.4, 0.4, 0.4]])
    velocity = np.vstack([outwards[:, None] * direction + [5, 0, 1], [99, 0, 0]])
    groups = merged(FIRST_STATE, output={"lagrangian_fractions": [0.4999, 1.0]})
    row = first_row(lab.prepare(NEWTON, groups, position, velocity, np.append(np.full(1000, 1e-3), 0)), ranks)
    # One star of a pair at the half-mass radius may be left out of the centre, which shifts it by 2e-4.
    assert [row["radius_0.4999"], row["radius_1"]] == pytest.approx([0.0998, 0.1998], abs=5e-4)
    assert [row["sigma_r_0.4999"], row["sigma_r_1"]] == pytest.approx([2, 3], rel=0.01)


@pytest.mark.parametrize("ranks", [1, 2])
def test_second_mode_of_a_lumpy_ring(lab, ranks):
    angle = 2 * np.pi * even_fractions(720)
    radius = np.tile(0.1 + 0.05 * (np.arange(360) * 0.618034 % 1), 2)  # the same on opposite sides
    position = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    groups = merged(FIRST_STATE, output={"bar_diagnostics": True})
    row = first_row(lab.prepare(NEWTON, groups, position, 0.0, 1 + 0.6 * np.cos(2 * (angle - 0.4))), ranks)
    assert [row["m2_amplitude"], row["m2_phase"]] == pytest.approx([0.3, 0.4], abs=0.02)


def test_fractions_must_ascend(lab):
    groups = merged(FIRST_STATE, output={"lagrangian_fractions": [0.5, 0.1]})
    result = run(lab.prepare(NEWTON, groups, np.zeros((1, 3)), 0.0, 1.0), check=False)
    assert result.status == 2 and "lagrangian_fractions" in result.errors
