import pickle

import control
import mpmath
import numpy as np
import pytest
import sympy

import symbolic_pairing as sp

BOOK = "[(s-1)/(s+2), 4/(s+2); 4.5/(s+2), 2*(s-1)/(s+2)]"
WIDE = "[1/(s+1), 0, (s-1)/((s+1)*(s+2)); -1/(s-1), 1/(s+2), 1/(s+2)]"


def row(result):
    return [complex(x) for x in result.decimals[0]]


def direction(result, side, k=0):
    return np.array([complex(x) for x in result.details["directions"][k][side][0]])


def at(plant, point):
    return np.array(sp.load_plant(plant).G.subs("s", point).evalf(), complex)


def assert_same(found, expected):
    assert len(found) == len(expected)
    for x in expected:
        assert min(abs(x - y) for y in found) < 1e-5 * (1 + abs(x))


def test_the_directions_of_skogestad_and_postlethwaite():
    """Multivariable Feedback Control, second edition, Example 4.13. Signs are arbitrary."""
    zeros, poles = sp.zeros(BOOK, digits=4), sp.poles(BOOK, digits=4)
    assert (list(zeros.exact), list(poles.exact)) == ([4], [-2])
    printed = [[-0.8321, 0.5547], [-0.8, 0.6], [-0.5547, 0.8321], [-0.6, 0.8]]
    found = [direction(r, side) for r in (zeros, poles) for side in ("output", "input")]
    assert (-np.array(found)).tolist() == printed
    assert pickle.loads(pickle.dumps(zeros)).details == zeros.details


def test_a_pole_and_a_zero_at_one_point_of_a_wide_plant():
    """Skogestad and Postlethwaite, draft of 2001, Example 4.8."""
    assert list(sp.poles(WIDE).exact) == [-2, -2, -1, 1]
    zeros = sp.zeros(WIDE)
    assert list(zeros.exact) == [1]
    assert zeros.details["directions"][0]["input"] is None


def test_the_quadruple_tank():
    """Bequette, Process Control, section 14.8; and Johansson, The quadruple-tank process."""
    found = sp.zeros("quadruple-tank-min-phase", digits=13)
    assert found.decimals == (("-0.05947212305895", "-0.01733947114395"),)
    y = direction(sp.zeros("quadruple-tank-nonmin-phase", digits=10), "output", 1)
    assert (y[0] / y[1]).real == pytest.approx(-0.80366674)
    assert f"{(y[0] / y[1]).real:.2f}" != "-0.85"  # Johansson's, from the unrounded model


@pytest.mark.parametrize("seed", range(12))
def test_they_agree_with_python_control(seed):
    random = np.random.default_rng(seed)
    n, p, m = (int(random.integers(least, top)) for least, top in ((4, 8), (1, 4), (1, 4)))
    m = p if seed % 3 else m
    A, B, C, D = (random.integers(-9, 10, s) / 8 for s in ((n, n), (n, m), (p, n), (p, m)))
    D[seed % 2 :] = 0
    plant, peer = sp.Plant.from_ss(A, B, C, D), control.ss(A, B, C, D)
    zeros, poles = sp.zeros(plant, digits=12), sp.poles(plant, digits=12)
    assert_same(row(zeros), peer.zeros())
    assert_same(row(poles), peer.poles())
    for k, z in enumerate(row(zeros)):
        assert np.allclose(direction(zeros, "output", k).conj() @ peer(z, squeeze=False), 0)
        assert np.allclose(peer(z, squeeze=False) @ direction(zeros, "input", k), 0)
    values, right = np.linalg.eig(A)
    for k, pole in enumerate(row(poles)):
        at = abs(values - pole).argmin()
        y, u = C @ right[:, at], (np.linalg.inv(right)[at] @ B).conj()
        for side, v in (("output", y), ("input", u)):
            assert abs(np.vdot(direction(poles, side, k), v)) == pytest.approx(np.linalg.norm(v))


@pytest.mark.parametrize("seed", range(10))
def test_a_smith_mcmillan_form_is_recovered(seed):
    """Between matrices of constant determinant, in any shape and rank, proper or not."""
    random, s = np.random.default_rng(seed), sympy.Symbol("s")
    p, m = (int(x) for x in random.integers(2, 4, 2))
    form = sympy.zeros(p, m)
    form[0, 0], form[1, 1] = (s - 3) / ((s + 1) ** 2 * (s - 2)), (s - 3) * (s - 2) / (s + 1) ** 2

    def mixing(size):
        M = sympy.Matrix(random.integers(1, 5, (size, size)))
        lower, upper = M.lower_triangular(-1), M.upper_triangular(1) * s ** (seed % 2)
        return (sympy.eye(size) + lower) * (sympy.eye(size) + upper)

    G = (mixing(p) * form * mixing(m)).applyfunc(sympy.cancel)
    assert list(sp.zeros(G).exact) == [2, 3, 3]
    assert list(sp.poles(G).exact) == [-1, -1, -1, -1, 2]
    k = sympy.Symbol("k")
    assert list(sp.zeros(G.subs(s, s - k)).exact) == [k + 2, k + 3, k + 3]


def test_hidden_modes_are_named_and_left_out():
    plant = sp.Plant.from_ss([[-1, 0], [0, 5]], [[1], [0]], [[1, 1]])
    assert row(sp.poles(plant)) == [-1]
    assert sp.zeros(plant).to_json()["values"] == [[]]
    assert "5.00000" in sp.zeros(plant).notes[0]


def test_formulas():
    family = "[1/(s+1), k/(s+3); 1/(s+1), 1/(s+1)]"
    k = sympy.Symbol("k")
    assert sympy.simplify(sp.zeros(family).exact[0] - (3 - k) / (k - 1)) == 0
    assert list(sp.poles(family).exact) == [-3, -1, -1]
    assert list(sp.zeros("[(s-k)*exp(-t*s)/(s+1)]").exact) == [k]
    with pytest.raises(sp.UnsupportedError, match="--set"):
        sp.poles("[z^-n/(z-0.5)]")
    for pole in sp.poles("[1/(s^2+k*s+1)]").exact:
        assert sympy.expand(pole**2 + k * pole + 1) == 0


def test_dead_time_by_lamberts_function():
    """s + 30 e^(-s) vanishes at the branches of W(-30)."""
    plant = "[s/(s+1), -30*exp(-s)/(s+1); 1/(s+2), 1/(s+2)]"
    branches = [complex(mpmath.lambertw(-30, k)) for k in range(-20, 20)]
    found = sp.zeros(plant, digits=12)
    assert_same(row(found), [w for w in branches if w.real > 0])
    assert (found.guarantee, found.details["complete"]) == ("proved", True)
    for k, z in enumerate(row(found)[:2]):
        assert np.allclose(direction(found, "output", k).conj() @ at(plant, z), 0)
        assert np.allclose(at(plant, z) @ direction(found, "input", k), 0)
    with mpmath.workdps(60):
        real = sp.zeros("[(s - 2*exp(-s))/(s+1)]", digits=50).decimals
        assert real == ((mpmath.nstr(mpmath.lambertw(2), 50, strip_zeros=False),),)


@pytest.mark.parametrize(
    ("plant", "zeros"),
    [
        ("wood-berry", []),
        ("[(s-2)*(s+3)*exp(-s)/(s+1)^2]", [2]),
        ("[(s-2)*exp(-s)/(s+1)^2, (s-2)*(2+exp(-s))/(s+1)^2]", [2]),
        ("[(s-2*exp(-s))/(s+1), (s-3*exp(-s))/(s+1)]", []),
        ("[(s+1-exp(-s))/(s+1)^2]", [0]),
        ("[(s+1-exp(-s))/(s*(s+1))]", []),
    ],
)
def test_dead_time(plant, zeros):
    found = sp.zeros(plant)
    assert (row(found), found.details["complete"]) == (zeros, True)


def test_a_chain_of_zeros_in_the_right_half_plane():
    found = sp.zeros("[(1-2*exp(-s))/(s+1)]")
    assert_same(row(found), [np.log(2) + 2j * np.pi * k for k in range(-5, 6)])
    assert not found.details["complete"]
    assert "infinitely many" in found.notes[0]


def test_dead_time_can_raise_the_multiplicity_of_a_pole():
    assert row(sp.poles("[1/(s+1), 1/(s+1); 1/(s+1), exp(-s)/(s+1)]")) == [-1, -1]
    found = sp.poles("[1/(s+1), 0; exp(-s)/(s+1), 1]")
    assert direction(found, "output") == pytest.approx(
        np.array([1, np.e]) / np.hypot(1, np.e), 1e-5
    )


@pytest.mark.parametrize("more", [[], ["--numeric"]])
def test_verify(command, more):
    claim = ["verify", "quadruple-tank-min-phase", "-m", "zeros", *more, "--printed"]
    assert command(*claim, "[-0.0595, -0.0173]").status == 0
    assert command(*claim, "[-0.0795, -0.0173]").status == 1


def test_the_advice_names_a_zero_that_limits_control():
    """The tank's zeros are the roots of (39s + 1)(56s + 1) = 2.5²/(1.5 × 1.6)."""

    def reasons(plant):
        return " ".join(sp.analyze(plant).advice.reasons)

    assert "zero in the right half-plane, at s = 0.0130" in reasons("quadruple-tank-nonmin-phase")
    assert "zero" not in reasons("quadruple-tank-min-phase") + reasons("wood-berry")
    assert "zero" not in reasons("[(s-0.5)/(s+1), 1/(s+2); -1/(s+1), 1/(s+2)]")  # Of one element.


def test_printed_roots_may_come_in_any_order():
    plant, printed = "[1/((s^2+2*s+5)*(s+3))]", "[-1+2j; -1-2j; -3]"
    assert sp.verify(plant, measure="poles", printed=printed).verdict == "reproduced"


@pytest.mark.parametrize(
    ("plant", "printed", "verdict"),
    [
        ("[(s+2)*exp(-s)/(s+1)]", "-2", "reproduced"),
        ("[(2 - exp(-s))/(s+1)]", "-0.6931 ...", "undecided"),
        ("[(1 - 2*exp(-s))/(s+1)]", "0.6931 ± 62.83j ...", "undecided"),
    ],
)
def test_a_true_zero_where_none_is_sought_is_not_called_a_mistake(plant, printed, verdict):
    assert sp.verify(plant, measure="zeros", printed=printed).verdict == verdict


def test_a_root_near_the_unit_circle_is_not_printed_on_it():
    advice = sp.analyze("[(z-1.003)/(z-0.9)^2, 0; 0, 1/(z-0.5)]").advice
    assert "at z = 1.003," in " ".join(advice.reasons)
    with pytest.raises(sp.UnstableError, match=r"z = 1\.00000002\."):
        sp.hsv("1/(z - 1.00000002)")
    assert "outside the unit circle, by 2.0e-8" in " ".join(sp.poles("1/(z - 1.00000002)").notes)


def test_a_region_without_zeros_is_said_to_have_none():
    """The zeros are the roots of s + 1 = s e^(-2s), and to the right |s + 1| > |s|."""
    found = sp.zeros("[exp(-s)/(s-1), exp(-2*s)/(s-1); exp(-s)/(s+1), 1/s]")
    assert "there is no zero with" in found.notes[0]


@pytest.mark.parametrize(("loops", "direct"), [(1, 1), (2, 0), (3, 0), (3, 1)])
def test_the_zeros_of_dense_models_in_doubles(loops, direct):
    random = np.random.default_rng(loops)
    A, B, C, D = (random.normal(size=(a, b)) for a in (22, loops) for b in (22, loops))
    found = row(sp.zeros(sp.Plant.from_ss(A, B, C, D * direct), digits=12))
    expected = control.zeros(control.ss(A, B, C, D * direct))
    assert found == pytest.approx(sorted(expected, key=lambda z: (round(z.real, 7), z.imag)))
