"""Doubles whose last bits spoil an integrator, a cancellation or a rank."""

import re

import control
import numpy as np
import pytest
from scipy import linalg, signal

import symbolic_pairing as sp
from symbolic_pairing.formats.writing import write_plant

s = control.tf("s")
INTEGRATING = [[1 / (s * (s + 1)), 2 / (s * (s + 2))], [-4 / (s + 1), 1 / (s + 1)]]


def text(num, den, x):
    sides = (
        " + ".join(f"({float(c)!r})*{x}^{k}" for k, c in enumerate(p[::-1])) for p in (num, den)
    )
    return "({})/({})".format(*sides)


def sampled(rows, dt):
    models = [[control.c2d(g, dt) for g in row] for row in rows]
    return sp.Plant.from_tf(
        [[text(g.num[0][0], g.den[0][0], "z") for g in r] for r in models], dt=dt
    )


def mixed(A, B, C, seed):
    T = np.random.default_rng(seed).normal(size=A.shape) + 3 * np.eye(len(A))
    return T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T)


def through_ss2tf(A, B, C):
    columns = [signal.ss2tf(A, B, C, np.zeros((len(C), B.shape[1])), j) for j in range(B.shape[1])]
    return sp.Plant.from_tf([[text(n[i], d, "s") for n, d in columns] for i in range(len(C))])


def hangs(result):
    return any("hangs on rounding" in note for note in result.notes)


@pytest.mark.parametrize("numeric", [False, True])
@pytest.mark.parametrize("dt", [0.1, 0.013, 0.37])
def test_a_sampled_integrator_is_restored(dt, numeric):
    result = sp.rga(sampled(INTEGRATING, dt), numeric=numeric)
    assert np.asarray(result)[0, 0] == pytest.approx(0.2) and result.pairing == (1, 0)


def test_the_result_says_so_and_the_literal_one_can_be_had():
    plant = sp.Plant.from_tf(
        [["1/(z - 0.9999999999999991)", "1/(z - 1)"], ["-4/(z - 0.5)", "1/(z - 0.5)"]]
    )
    restored, literal = sp.rga(plant), sp.rga(plant, rounding="keep")
    assert restored.decimals[0][0] == "0.200000" and literal.decimals[0][0] == "0"
    assert hangs(restored) and hangs(literal)
    assert "rounding" in sp.derive(plant, "rga").to_text()


def test_gramians_of_a_rounded_integrator_are_refused():
    plant = "[1/(z - 0.9999999999999991), 1/z; 1/z, 1/(z - 0.5)]"
    with pytest.raises(sp.UnstableError, match="hangs on rounding"):
        sp.hiia(plant)
    undamped = sp.Plant.from_ss(np.array([[-1e-17, 2.0], [-2.0, -1e-17]]), [1, 0], [1, 0])
    with pytest.raises(sp.UnstableError, match="hangs on rounding"):
        sp.hankel_norm(undamped)


# Exact models: an integrator in one row; a pole that all elements share; and a double integrator.
MODELS = {
    "integrator": (np.diag([0.0, -1, -2]), [[1, 1], [-4, 1], [1, 2]], [[1, 0, 1], [0, 1, 0]]),
    "unstable": (np.diag([1.0, -1, -3]), [[1, 1], [0, -0.5], [0.1, 0]], [[1, 0, 1], [1, 1, 0]]),
    "double": (
        np.array([[0.0, 1, 0], [0, 0, 0], [0, 0, -1]]),
        [[0, 0], [1, 1], [-4, 1]],
        [[1, 0, 0], [0, 0, 1]],
    ),
    "fixed mode": (np.diag([-1.0, 1, -2]), [[1, 0], [0, 1], [0, 1]], [[1, 1, 0], [0, 0, 1]]),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["ss", "tf", "sampled"])
@pytest.mark.parametrize("name", MODELS)
def test_a_change_of_states_in_doubles_changes_no_answer(name, form, seed):
    A, B, C = (np.array(M, float) for M in MODELS[name])
    expected = sp.rga(sp.Plant.from_ss(A.tolist(), B.tolist(), C.tolist()))
    A, B, C = mixed(A, B, C, seed)
    plant = through_ss2tf(A, B, C) if form == "tf" else sp.Plant.from_ss(A, B, C)
    if form == "sampled":
        step = linalg.expm(0.1 * np.block([[A, B], [np.zeros((2, 5))]]))
        plant = sp.Plant.from_ss(step[:3, :3], step[:3, 3:], C, dt=0.1)
    result = sp.rga(plant)
    assert result.pairing == expected.pairing
    assert np.asarray(result) == pytest.approx(np.asarray(expected), abs=1e-6)


def test_a_large_model_with_two_integrators():
    rng = np.random.default_rng(1)
    poles = np.array([0, 0, *-rng.uniform(0.1, 10, 38)])
    B, C = rng.normal(size=(40, 6)), rng.normal(size=(4, 40))
    C[2:, :2] = 0
    near = C @ np.diag(1 / (1e-11 - poles)) @ B
    near[:2] *= 1e-11
    expected = near * np.linalg.pinv(near).T
    for model in ((np.diag(poles), B, C), mixed(np.diag(poles), B, C, 2)):
        assert np.asarray(sp.rga(sp.Plant.from_ss(*model))) == pytest.approx(expected, abs=1e-4)


def test_a_gain_matrix_that_is_singular_but_for_rounding():
    K = np.outer([0.1, 0.7], [1 / 3, 0.9])
    with pytest.raises(sp.UndefinedError, match="singular"):
        sp.rga(sp.Plant.from_gain(K))


def test_typed_numbers_and_honest_doubles_are_left_alone():
    assert sp.gain("1e-15/(z-0.999)^5", numeric=True).decimals == (("1.00000",),)
    assert sp.gain("1/(s + 1e-20)").decimals == (("1.00000e20",),)
    slow = sp.gain(sp.Plant.from_ss(np.diag([-1e-9 / 3, -1 / 3]), [1, 1], [1, 1]))
    assert float(slow) == pytest.approx(3e9 + 3)
    assert [note.code for note in slow.notes] == ["rounding-doubt"]
    assert not sp.gain(sp.Plant.from_ss(np.diag([-1e-6 / 3, -1 / 3]), [1, 1], [1, 1])).notes


def test_coefficients_that_cancel_to_their_last_bits_get_a_warning():
    result = sp.gain(text([1e-15], np.poly([0.999] * 5), "z"))
    assert any("last bits" in note for note in result.notes)


def test_design_takes_the_shared_pole_as_one():
    A, B, C = (np.array(M, float) for M in MODELS["unstable"])
    exact, loops = sp.Plant.from_ss(A, B, C), ["3 + 1/s", "6 + 1/s"]
    assert sp.check_design(exact, controller=loops, pairing=(1, 0)).stable
    assert sp.check_design(
        through_ss2tf(*mixed(A, B, C, 0)), controller=loops, pairing=(1, 0)
    ).stable


@pytest.mark.parametrize("seed", range(3))
def test_a_hidden_copy_of_an_unstable_pole_is_kept(seed):
    B, C = np.array([[1.0, 0], [3, 0], [1, 0], [0, 1]]), np.array([[1, 1, 1, 0], [0, 0, 0.1, 1]])
    plant = sp.Plant.from_ss(*mixed(np.diag([1.0, 1, -1, -2]), B, C, seed))
    assert sp.rga(plant).pairing is None and not sp.fixed_modes(plant).details["stable"]
    assert not sp.check_design(plant, controller=["2*(1+1/s)", "1+1/s"]).stable


@pytest.mark.parametrize("dt", [0.1, 0.03])
def test_an_integrator_beside_an_unstable_pole(dt):
    g = 1 / (s * (s - 1) * (s + 2))
    assert sp.gain(sampled([[g]], dt)).decimals == ((None,),)
    result = sp.rga(sampled([[g, 2 * g], [-4 / (s + 1), 1 / (s + 1)]], dt))
    assert np.asarray(result)[0, 0] == pytest.approx(1 / 9) and result.pairing == (1, 0)


def test_an_integrator_from_finite_differences_is_doubted_and_can_be_restored():
    A, B, C = (np.array(M, float) for M in MODELS["integrator"])
    A[0, 0] = -1e-10 / 3
    plant = sp.Plant.from_ss(A, B, C)
    assert any("--rounding restore" in note for note in sp.hiia(plant).notes)
    with pytest.raises(sp.UnstableError):
        sp.hiia(plant, rounding="restore")


def test_a_stiff_plant_keeps_its_slow_pole():
    slow = 1 / ((1e6 / 3 * s + 1) * (1e-7 * s + 1))
    rows = [[text(slow.num[0][0], slow.den[0][0], "s"), "2/(s+1)"], ["-4/(s+1)", "1/(s+1)"]]
    assert np.asarray(sp.rga(sp.Plant.from_tf(rows)))[0, 0] == pytest.approx(1 / 9)


@pytest.mark.parametrize("seed", range(4))
def test_design_sees_the_integrator_of_a_rounded_state_space_model(seed):
    # Three tanks without an outlet integrate, so they are not stable with every loop open.
    A = np.array([[-0.3, 0.3, 0], [0.3, -0.5, 0.2], [0, 0.2, -0.2]])
    B = np.eye(3)[:, [0, 2]]
    plant = sp.Plant.from_ss(*mixed(A, B, B.T, seed))
    found = sp.check_design(plant, controller=["1 + 0.1/s"] * 2)
    assert found.stable and found.integrity is False
    assert "structure restored" in str(found.to_json())


def test_the_overview_names_the_result_that_hangs_on_rounding(command, tmp_path):
    plant, path = sampled(INTEGRATING, 0.013), tmp_path / "plant.toml"
    write_plant(plant, path)
    named = re.search(r"On (\S+): This hangs on rounding", command("analyze", path).out)
    assert hangs(sp.analyze(plant)[named[1]])
