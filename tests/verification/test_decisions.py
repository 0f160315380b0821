"""Claims that are no table: pairings, sums, bounds and closed loops."""

import pytest

from symbolic_pairing import InputError, Plant, verify

# The Hankel norms are |k|/2, so the HIIA is [0.4, 0.1; 0.2, 0.3], and the index is √(1/6).
LAGS = Plant.from_gain([[4, 1], [2, 3]], [[1, 1], [1, 1]])
# The index is √|g12|, which peaks at about 2 in a band 0.001 wide, and is 0.063 at steady state.
RESONANT = Plant.from_tf(
    [["1/(s + 1)", "0.0073/((s + 1)*(s^2 + 0.00135*s + 1.8225))"], ["1/(s + 1)", "1/(s + 1)"]]
)
# Three equal lags are stable under gains below 8.
CUBIC = Plant.from_tf([["1/(s + 1)^3"]])


@pytest.mark.parametrize(
    ("chosen", "verdict", "changes"),
    [((0, 1), "reproduced", False), ("diagonal", "reproduced", False), ((1, 0), "differs", True)],
)
def test_a_chosen_pairing(chosen, verdict, changes):
    found = verify(LAGS, measure="hiia", chosen=chosen)
    assert (found.verdict, found.changes_pairing, found.pairing) == (verdict, changes, (0, 1))


def test_either_of_two_tied_pairings_follows():
    tied = Plant.from_gain([[1, 2], [2, 3]], [[1, 1], [1, 1]])
    for chosen in ((0, 1), (1, 0), "unclear"):
        assert verify(tied, measure="hiia", chosen=chosen).verdict == "reproduced"


@pytest.mark.parametrize(
    ("total", "pairing", "verdict"),
    [("0.700", (0, 1), "reproduced"), ("3/10", (1, 0), "reproduced"), ("0.654", (0, 1), "differs")],
)
def test_a_sum_over_a_pairing(total, pairing, verdict):
    assert verify(LAGS, measure="hiia", sum=total, pairing=pairing).verdict == verdict


def test_an_error_that_changes_the_pairing():
    swapped = verify(LAGS, measure="hiia", printed="0.1000 0.4000; 0.3000 0.2000")
    assert (swapped.verdict, swapped.changes_pairing) == ("differs", True)
    assert (swapped.pairing, swapped.printed_pairing) == ((0, 1), (1, 0))
    assert swapped.patterns == ("The print is the true table with its columns in the order 2,1.",)


def test_without_a_plant_the_table_is_checked_against_itself():
    found = verify(measure="rga", printed="0.30 0.70; 0.70 0.35")
    assert (found.verdict, found.printed_pairing) == ("differs", (1, 0))
    assert [check.holds for check in found.checks] == [False, False]
    assert "entry (2,2) must be 0.3" in found.summary


def test_the_first_singular_values_alone():
    plant = Plant.from_gain([[4, 0], [0, 3]], [[1, 1], [1, 1]])
    assert verify(plant, measure="hsv", printed="2.00 ...").verdict == "reproduced"
    with pytest.raises(InputError, match="1×1, and hsv of this plant is 1×2"):
        verify(plant, measure="hsv", printed="2.00")


@pytest.mark.parametrize(
    ("bound", "verdict"),
    [
        ({"at_most": "2"}, "reproduced"),
        ({"at_most": "1.99999999999999999999"}, "differs"),
        ({"at_least": "2"}, "reproduced"),
        ({"at_least": "1", "at_most": "1.5"}, "differs"),
    ],
)
def test_a_bound_is_exact(bound, verdict):
    assert verify(LAGS, measure="hankel-norm", element=(0, 0), **bound).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"band": (0, 1), "at_most": "0.1"}, "reproduced"),
        ({"band": (0, 100), "at_most": "1.9"}, "differs"),
        ({"band": "all", "at_most": "2.1"}, "reproduced"),
        ({"band": (0, 1), "at_least": "0.06"}, "reproduced"),
        ({"band": (0, 1), "at_least": "0.07"}, "differs"),
        ({"band": "all", "at_least": "0.001"}, "differs"),
        ({"band": "all", "at_most": "1000", "pairing": (1, 0)}, "differs"),
    ],
)
def test_a_bound_over_a_band_sees_a_narrow_peak(claim, verdict):
    assert verify(RESONANT, measure="interaction-index", **claim).verdict == verdict


def test_the_dynamic_rga_must_prefer_the_pairing_throughout():
    assert verify(RESONANT, measure="rga", band=(0, 1), chosen=(0, 1)).verdict == "reproduced"
    assert verify(RESONANT, measure="rga", band=(0, 9), chosen=(0, 1)).verdict == "differs"
    larger = verify("ogunnaike-ray", measure="rga", band=(0, 1), chosen=(0, 1, 2))
    assert larger.verdict == "undecided"


@pytest.mark.parametrize(("gain", "is_stable"), [("7.999", True), ("8", False)])
def test_stability_at_the_limit_of_gain(gain, is_stable):
    assert verify(CUBIC, controller=[gain], stable=is_stable).verdict == "reproduced"
    assert verify(CUBIC, controller=[gain], stable=not is_stable).verdict == "differs"


def test_dead_time_is_kept_unless_the_claim_drops_it():
    # The loop k exp(-s)/s is stable for k < π/2.
    plant = Plant.from_tf([["exp(-s)/s"]])
    assert verify(plant, controller=["1.5"], stable=True).verdict == "reproduced"
    assert verify(plant, controller=["1.6"], stable=True).verdict == "differs"
    assert verify(plant, controller=["1.6"], stable=True, delays="ignore").verdict == "reproduced"


def test_a_stable_loop_without_integrity():
    # Alone, loop 1 has its pole at 1. Together they have det = (s - 1)(s + 2) + 6.
    plant = Plant.from_tf([["-2/(s + 1)", "2/(s + 1)"], ["-3/(s + 1)", "1/(s + 1)"]])
    found = verify(plant, controller=["1", "1"], stable=True, integrity=True)
    assert [check.holds for check in found.checks] == [True, False]
    assert found.verdict == "differs" and "loop 2 open" in found.summary


def test_a_loop_that_cannot_be_built_is_undefined():
    plant = Plant.from_tf([["(z - 2)/z^2"]])
    found = verify(plant, dead_beat=1, stable=True)
    assert found.verdict == "undefined" and "minimum phase" in found.summary


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"stable": True}, "needs either controller"),
        ({"stable": "maybe", "controller": ["1", "1"]}, "true or false"),
        ({"stable": True, "controller": ["1"]}, "each of the 2 loops"),
        ({"stable": True, "dead_beat": 0}, "number of samples"),
        ({"measure": "hiia", "band": (0, 1), "at_most": 1}, "for interaction-index"),
        ({"measure": "rga", "band": "all", "printed": "1 0; 0 1"}, "all frequencies"),
        ({"measure": "hsv", "chosen": (0, 1)}, "no pairing is drawn"),
        ({"measure": "hiia", "chosen": (0, 1, 2)}, "no pairing of 2 outputs"),
        ({"measure": "hiia"}, "states nothing"),
    ],
)
def test_bad_claims_name_their_fault(claim, message):
    with pytest.raises(InputError, match=message):
        verify(LAGS, **claim)


@pytest.mark.parametrize(
    ("A", "printed", "verdict"),
    [
        # The roots of s² + s + 1.
        ([[0, 1], [-1, -1]], "-1/2+sqrt(3)/2j, -1/2-sqrt(3)/2j", "reproduced"),
        ([[0, 1], [-1, -1]], "-1/2+sqrt(2)/2j, -1/2-sqrt(2)/2j", "differs"),
        # The roots of (s² + 2)(s² + 2s + 5). A real part that is left out is exactly zero.
        (
            [[0, 1, 0, 0], [-2, 0, 0, 0], [0, 0, 0, 1], [0, 0, -5, -2]],
            "±1.414j, -1±2j",
            "reproduced",
        ),
    ],
)
def test_complex_eigenvalues_with_an_exact_part_are_decided(A, printed, verdict):
    plant = Plant.from_ss(A, [[1]] * len(A), [[1] * len(A)])
    assert verify(plant, eigenvalues=printed).verdict == verdict
