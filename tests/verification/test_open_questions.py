"""Claims of which only a part can be checked, and what is then said."""

import pytest

from symbolic_pairing import verify


@pytest.mark.parametrize(
    ("zeros", "printed", "verdict"),
    [
        ("(s-3)*(s+2)", "7, -2", "differs"),
        ("(s-3)*(s+2)", "3, 7, -2", "differs"),
        ("(s+2)", "7, -2", "differs"),
        ("(s-3)*(s+2)", "3, -2", "undecided"),
        ("(s-3)*(s+0.01)", "3, 0.0", "undecided"),
        ("(s-3)*s", "3, 0.0", "reproduced"),
    ],
)
def test_a_zero_that_is_not_sought_excuses_no_other(zeros, printed, verdict):
    found = verify(f"{zeros}*exp(-s)/(s+1)^3", measure="zeros", printed=printed)
    assert found.verdict == verdict
    assert any("not checked" in note for note in found.notes) == (verdict == "differs")


def test_a_norm_that_is_only_enclosed_still_decides_a_short_print():
    # No entry exceeds 1 in size, so the norm is at most 2; it tends to 2 where e^(-3s) = -1.
    plant = {"G": [["exp(-s)", "1"], ["1", "-exp(-2*s)*(s+1)/(s+2)"]]}
    claims = [{"plant": plant, "measure": "hinf-norm", "printed": x} for x in ("7.5", "2.0")]
    assert [verify(**claim).verdict for claim in claims] == ["differs", "reproduced"]


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.9 0.9; 0.9 0.9", "differs"),
        ("0.35 0.15; 0.15 0.35", "unverifiable"),
        ("0.7 0.3; 0.3 0.7", "unverifiable"),
    ],
)
def test_a_balanced_array_sums_to_one_as_a_whole_or_by_lines(printed, verdict):
    assert verify(measure="hiia", printed=printed, balance="sinkhorn").verdict == verdict


@pytest.mark.parametrize(("labels", "is_noted"), [("R,S", True), ("reflux,steam", False)])
def test_labels_that_are_passed_over_get_a_note(labels, is_noted):
    printed = f",{labels}\ny1,12.8,-18.9\ny2,6.6,-19.4"
    found = verify("wood-berry", measure="gain", printed=printed)
    assert any("labels" in note for note in found.notes) == is_noted


@pytest.mark.parametrize(
    ("plant", "measure", "printed", "depends"),
    [
        ("[1, 2, 3; 4, 5, 7]", "rga", "0.11 0.52 0.37; 0.9 0.23 -0.13", True),
        ("[1, 2; 4, 5]", "rga", "0.377 0.623; 0.623 0.377", False),
        ("[1/(s+1), 2/(s+3); 4/(s+2), 5/(s+1)]", "interaction-index", "7.3197", False),
    ],
)
def test_scaling_is_suggested_only_where_it_changes_the_table(plant, measure, printed, depends):
    found = verify(plant, measure=measure, printed=printed)
    assert found.verdict == "differs" and ("units" in found.next_step) == depends
