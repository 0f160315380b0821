"""`analyze` answers first, and what it says holds."""

import random

import numpy as np
import pytest
import sympy

import symbolic_pairing as sp
from benchmarks.screen_study import KINDS, random_plant


def test_wood_berry_in_its_own_names(command):
    lines = command("analyze", "wood-berry").out.splitlines()
    assert "Control top composition with reflux." in "\n".join(lines[:6])
    advice = command("analyze", "wood-berry", "--json").json["advice"]
    assert advice["pairing"] == [1, 2] and advice["gain_tolerance"] == "0.170442"
    assert [each["pairing"] for each in advice["ruled_out"]] == [[2, 1]]
    assert "advice" not in command("analyze", "wood-berry", "-m", "rga", "--json").json


@pytest.mark.parametrize("name", ["davison-column", "hovd-skogestad", "shell-3x3", "ogunnaike-ray"])
def test_three_loops_fit_one_screen(command, name):
    assert len(command("analyze", name).out.splitlines()) <= 60


@pytest.mark.parametrize(
    "plant",
    [
        "[1/(s+1), 1/(s-1); 0, 1/(s+1)]",
        "[1/(s+1), 2/(s+1); 2/(s+2), 2/(s+1)]",
        {"A": [[-1, 0], [0, 1]], "B": [[1, 1], [0, 0]], "C": [[1, 1], [2, 0]]},
    ],
    ids=["fixed mode", "singular", "hidden mode"],
)
def test_no_pairing_is_an_answer(plant):
    advice = sp.analyze(plant).advice
    assert advice.pairing is None and advice.reasons


@pytest.mark.parametrize("seed", range(12))
def test_the_advice_is_possible_and_the_same_in_any_units(seed):
    rng = random.Random(seed)
    plant = random_plant(rng, KINDS[seed % 3], discrete=seed % 4 == 3)
    left, right = (
        sympy.diag(*(sympy.Integer(10) ** rng.randint(-6, 6) for _ in plant.inputs))
        for _ in range(2)
    )
    advice = sp.analyze(plant).advice
    scaled = sp.analyze(sp.Plant.from_tf(left * plant.G * right, dt=plant.dt)).advice
    assert scaled.pairing == advice.pairing
    assert advice.pairing not in [pairing for pairing, _ in advice.ruled_out]
    if advice.pairing is not None:
        assert sp.fixed_modes(plant, pairing=advice.pairing).details["stable"]


def test_a_difference_is_put_down_to_units_only_where_they_make_it():
    plant = "[1/(s+1), 100/(s+1); -0.001/(s+1), 1/(s+1)]"
    advice = sp.analyze(plant).advice
    assert advice.pairing == (0, 1) == sp.hiia(plant, balance="sinkhorn").pairing
    assert any("hiia" in each and "through the units" in each for each in advice.differences)


def test_ten_loops_are_advised_without_listing_their_permutations():
    rng = np.random.default_rng(0)
    order = rng.permutation(10)
    K = (rng.integers(-9, 10, (10, 10)) + 100 * np.eye(10, dtype=int))[:, order]
    assert sp.analyze(sp.Plant.from_gain(K)).advice.pairing == tuple(np.argsort(order))


def test_the_report_has_its_pictures(command, tmp_path):
    assert command("analyze", "wood-berry", "-o", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Use the pairing 1,2" in page and page.count("<figure") == 5


def test_an_option_about_one_measure_brings_the_full_listing(command):
    assert "(rga), proved" in command("analyze", "wood-berry", "--frequency", "0.1").out


@pytest.mark.parametrize(
    ("plant", "cheapest"),
    [
        ("hovd-skogestad", (1, 2, 0)),
        ("[exp(-30*s)/(s+1), exp(-s)/(s+1); -exp(-s)/(s+1), 1.2*exp(-30*s)/(s+1)]", (1, 0)),
    ],
)
def test_the_advice_sees_what_the_relative_gains_miss(plant, cheapest):
    """Relative gains of 1 that tune five times worse, and long dead times on the diagonal."""
    assert sp.rga(plant).pairing != cheapest == sp.analyze(plant).advice.pairing


def test_a_measure_that_ties_does_not_favour_the_advice():
    reasons = " ".join(sp.analyze("[1/(s+1), 1/(s+1); -1/(s+1), 1/(s+1)]").advice.reasons)
    assert "level with another pairing" in reasons and "favour" not in reasons


def test_an_integrating_plant_is_said_to_drift():
    reasons = " ".join(sp.analyze("[1/s, -0.8/s; 2/(5*s+1), 1/(8*s+1)]").advice.reasons)
    assert "drifts" in reasons and "steady-state gain" not in reasons


def test_a_tolerance_of_signs_is_not_passed_off_as_one_of_the_choice(command):
    # With λ = 1/1.99 no error changes a sign, but one of 0.3% makes the RGA choose 2,1.
    out = " ".join(command("analyze", "[1 1; -0.99 1]").out.split())
    assert "For rga, the signs survive; the choice may change sooner." in out


def test_long_names_keep_to_the_width_of_the_screen(command, tmp_path):
    inputs = [f"position of the valve on the feed to tank {k}" for k in "ABC"]
    (path := tmp_path / "tanks.toml").write_text(
        f"inputs = {inputs}\nK = [[1, 2, 0.5], [3, -1, 2], [0.4, 1, -2]]"
    )
    out = command("analyze", str(path)).out
    assert "input 3" in out and max(map(len, out.splitlines())) <= 100


def test_an_array_that_supports_no_pairing_is_not_called_undefined():
    # Rows 1 and 2 have their only positive relative gain in column 2.
    plant = sp.load_plant("[1 1 -0.1; 0.1 2 -1; -2 -3 1]")
    assert "relative gains support no pairing" in sp.analyze(plant).advice.reasons[0]


def test_the_advice_names_every_free_parameter():
    plant = sp.load_plant("[3/(T*s+1), 1/(s+1); b/(s+1), 1/(2*s+1)]")
    assert "values for T and b" in sp.analyze(plant).advice.reasons[0]


def test_a_plant_of_gains_alone_is_described_without_s():
    singular = sp.analyze(sp.load_plant("[1 2; 2 4]")).advice
    triangular = sp.analyze(sp.load_plant("[1 2; 0 4]")).advice
    assert [why for _, why in singular.ruled_out + triangular.ruled_out] == [
        *["the matrix of its steady-state gains is singular"] * 2,
        "the element of y2-u1 is zero at steady state",
    ]
    assert any("no loop's own steady-state gain" in reason for reason in triangular.reasons)


def test_terms_across_the_loops_are_not_demanded_where_pi_loops_work():
    plant = "[1/(s+1), 1/(s-2); 0, 1/(s+1)]"
    assert sp.check_design(plant, pairing=(1, 0), controller=["10+10/s", "0.1+0.1/s"]).stable
    [reason] = sp.analyze(plant).advice.reasons
    assert "each stable alone" in reason and "2,1 may still work" in reason
    assert "may still work" not in sp.analyze("[1, 2; 0, 0]").advice.reasons[0]


def test_no_bandwidth_is_promised_below_an_unstable_pole():
    reasons = " ".join(sp.analyze("[(s-1)/((s-2)*(s+1)), 0; 0, 1/(s+1)]").advice.reasons)
    assert "expect a bandwidth" not in reasons and "may be unable to make it stable" in reasons


def test_a_forced_choice_of_signals_is_not_said_to_depend_on_ranges():
    assert "ranges" not in " ".join(sp.analyze("[1/(s+1); 1/(s-1)]").advice.reasons)


def test_the_overview_says_why_a_relative_gain_is_undefined(command):
    # The first relative gain is (2s + 1)/s.
    shown = command("analyze", "[1/s, 1/s; 1/s, 1/s + 1/(s+1)]").out
    assert "as s → 0" in shown and "grows without bound" in shown
