import numpy as np
import pytest
import sympy

from symbolic_pairing import InputError, Plant, UnsupportedError, load_plant
from symbolic_pairing.formats.bundled import bundled_files
from tests.checks import random_state_space

s = sympy.Symbol("s")


@pytest.mark.parametrize("seed", range(4))
def test_transfer_matrix_is_the_resolvent_and_realizes_back(seed):
    plant = random_state_space(seed)
    for point in (0, 1, sympy.Rational(2, 7)):
        assert plant.G.subs(s, point) == plant.C * (point * sympy.eye(3) - plant.A).inv() * plant.B
    again = Plant.from_tf(plant.G)
    assert again.A.shape == (3, 3)
    assert Plant.from_ss(again.A, again.B, again.C).elements == plant.elements


def test_minimal_realization_drops_hidden_states():
    plant = Plant.from_ss(sympy.diag(-1, -2, -3), [1, 1, 0], [1, 0, 1], 5)
    minimal = plant.minimal()
    assert tuple(sympy.Matrix([x]) for x in (-1, 1, 5)) == (
        minimal.A,
        minimal.C * minimal.B,
        minimal.D,
    )


@pytest.mark.parametrize("discrete", [False, True])
def test_stability_agrees_with_eigenvalues(discrete):
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(60):
        A = np.round(rng.normal(size=(4, 4)) / 2 - (0 if discrete else 0.7) * np.eye(4), 3)
        poles = np.linalg.eigvals(A)
        expected = bool(abs(poles).max() < 1 if discrete else poles.real.max() < 0)
        assert Plant.from_ss(A, [1] * 4, [1] * 4, dt=discrete or None).is_stable() == expected
        verdicts.add(expected)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("g", "is_stable"),
    [
        ("1/(s^2+1)", False),
        ("1/(s^2+1e-300*s+1)", True),
        ("1/((s+1)*(s^2+4))", False),
        ("1/(z+1)", False),
        ("1/(z^2-z+1)", False),
        ("1/(z-0.99999999999999999999999)", True),
    ],
)
def test_stability_on_the_boundary(g, is_stable):
    assert Plant.from_tf([[g]]).is_stable() == is_stable


def test_decimals_are_exact_and_dead_time_is_kept():
    plant = Plant.from_gain([[0.1]], [[2]], [[0.3]])
    assert sympy.ImmutableMatrix([[sympy.Rational(1, 10)]]) == plant.K
    assert plant.G[0, 0].has(sympy.exp(-3 * s / 10))
    with pytest.raises(UnsupportedError, match="pade"):
        _ = plant.A


def test_mismatched_shapes_name_the_matrix():
    with pytest.raises(InputError, match="B must have 2 rows"):
        Plant.from_ss([[1, 0], [0, 1]], [[1], [1], [1]], [[1, 1]])


def test_every_bundled_plant_has_a_source():
    assert all(load_plant(name).source for name in bundled_files("plants"))


# The sum of k times the k-th element at s = 1/50, row by row, from the models as published.
# It has so many digits that a slip in any place of any coefficient shows.
CHECKSUMS = {
    "wood-berry": "-58.2717282016419920106222396222232943233857303",
    "vinante-luyben": "7.9919143596386899212017662779896242739316443",
    "wardle-wood": "-0.0959411357572566445921466881202720098891829371",
    "ogunnaike-ray": "77.2305618204408789324717668945904840546419574",
    "hvac-4x4": "-1.00340987980744264638364125947437489402666359",
    "shell-3x3": "113.074608723825946883167570130837689903669947",
    "shell-7x5": "1353.98875297818762541500522571152717752072229",
    "quadruple-tank-min-phase": "7.01553326810176125244618395303326810176125245",
    "quadruple-tank-nonmin-phase": "5.43065200111006497541825058959727758653767996",
    "skogestad-lv-column": "-79.52",
    "skogestad-6x2": "180",
    "skogestad-pressurised-vessel": "-0.583934803866819034758883498097651601773566144",
    "alatiqi-4x4": "47.04",
    "tennessee-eastman": "-608685.6034",
    "petlyuk-4x4": "202.56",
    "hovd-skogestad": "-151.665123966942148760330578512396694214876033",
    "davison-column": "1.03090779149496051456533772961931733687330323",
}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_bundled_benchmarks_are_the_published_ones(name):
    plant = load_plant(name)
    values = plant.K if plant.form == "gain" else plant.G.subs(s, sympy.Rational(1, 50))
    total = sympy.N(sum(k * value for k, value in enumerate(values, 1)), 60)
    assert abs(total / sympy.Rational(CHECKSUMS[name]) - 1) < 1e-43
