"""Runs at the edges of what the solver can represent."""
import numpy as np
import pytest

from eidolon.exact import Gravity
from eidolon.validate.lab import merged, mesh
from support import MOND, NEWTON, run


@pytest.mark.parametrize("gravity", [NEWTON, MOND])
def test_the_last_mass_may_leave_the_box(lab, gravity):
    groups = merged(mesh(3, 4), output={"tend": 0.02})
    history = run(lab.prepare(gravity, groups, np.full((10, 3), 0.3), np.array([40.0, 0, 0]), 1e-3)).history
    assert history["escaped_count"][-1] == 10
    assert history["time"][-1] == 0.02


@pytest.mark.parametrize("gravity, mass, word", [(NEWTON, 1e-40, "units"), (NEWTON, 1e40, "units"),
                                                 (Gravity(a0=1e20), 1.0, "a0")])
def test_scales_beyond_single_precision_are_refused(lab, gravity, mass, word):
    namelist = lab.prepare(gravity, merged(mesh(3), run={"nstepmax": 0}), np.zeros((1, 3)), 0.0, mass)
    result = run(namelist, check=False, ranks=2)
    assert result.status == 2 and word in result.errors
    assert not result.snapshots


def test_refining_a_whole_box_beyond_memory_is_refused(lab):
    groups = merged(mesh(4, 16), refine={"m_refine": [0] * 12}, run={"nstepmax": 0})
    result = run(lab.prepare(NEWTON, groups, np.zeros((1, 3)), 0.0, 1.0), "--check", check=False)
    assert result.status == 2 and "m_refine=0" in result.errors
