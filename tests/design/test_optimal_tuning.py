"""The search for PI loops of least cost."""

import pytest
from flint import fmpq

from symbolic_pairing import Plant, load_plant
from symbolic_pairing.design.closed_loop import ClosedLoop
from symbolic_pairing.design.loops import Design
from symbolic_pairing.design.tuning.defaults import default_bandwidths, default_ranges
from symbolic_pairing.design.tuning.optimal import tune


def test_an_integrator_gets_the_controller_that_is_known_in_closed_form():
    # For 1/s under a gain k, T = k/(s + k) rolls off at k, and the cost is 1/(2k).
    found = tune(Plant.from_tf([["1/s"]]), [0], fmpq(3))
    assert float(found.controllers[0].kp) == pytest.approx(3, rel=0.02)
    assert found.estimated_cost == pytest.approx(1 / 6, rel=0.02)


@pytest.mark.parametrize(
    "rows",
    [
        [["1/(s - 1)", "0.5/(s + 2)"], ["0.2/(s + 1)", "exp(-0.05*s)/(s + 1)"]],
        [["exp(-s)/s", "0.5/s"], ["1/(3*s + 1)", "-2*exp(-s)/(2*s + 1)"]],
        [["0.1/(z - 0.9)", "0.02/(z*(z - 0.8))"], ["0.03/(z - 0.5)", "0.1/(z - 1.02)"]],
        [["(s + 1)/(s^2 + 1)", "0"], ["1/(s + 1)", "1/(s + 2)^2"]],
    ],
)
def test_plants_that_are_not_stable_are_stabilized(rows):
    plant = Plant.from_tf(rows)
    found = tune(plant, [0, 1], default_bandwidths(plant)[1], effort=1)
    design = Design.of(plant, [k.expression for k in found.controllers])
    assert ClosedLoop(design).stability().stable


def test_one_loop_may_hold_the_unstable_pole_while_the_other_is_far_slower():
    # 18 + 18/s and 0.05 + 0.05/s are within the limits, with poles at s³ + 16s² + 17.1s + 1.8 = 0.
    plant = Plant.from_tf([["1/(s - 2)", "1/(s + 1)"], ["1/(s + 1)", "0"]])
    found = tune(plant, [0, 1], fmpq(32))
    design = Design.of(plant, [k.expression for k in found.controllers])
    assert ClosedLoop(design).stability().stable


def test_a_limit_that_cannot_be_met_finds_nothing():
    assert tune(Plant.from_tf([["1/(s - 1)"]]), [0], fmpq(1, 2), effort=1) is None


@pytest.mark.parametrize("lower", ["6.6*exp(-7*s)/(10.9*s + 1)", "0"])
def test_the_default_ranges_follow_the_units(lower):
    rows = [[str(g) for g in row] for row in load_plant("wood-berry").G.tolist()]
    rows[1][0] = lower
    scaled = [
        [f"{a * b}*({g})" for b, g in zip((7, 0.25), row, strict=False)]
        for a, row in zip((2, 600), rows, strict=False)
    ]
    before, after = (default_ranges(Plant.from_tf(each)) for each in (rows, scaled))
    assert float(after[1] / before[1]) == pytest.approx(300, rel=1e-3)
