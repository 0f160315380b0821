"""Claims of which only a part can be checked, and what is then said."""

import pytest

from symbolic_pairing import InputError, load_plant, verify


@pytest.mark.parametrize(
    ("zeros", "printed", "verdict"),
    [
        ("(s-3)*(s+2)", "7, -2", "differs"),
        ("(s-3)*(s+2)", "3, 7, -2", "differs"),
        ("(s-3)*(s+2)", "3, -2", "reproduced"),
        ("(s-3)*(s+2)", "3", "reproduced"),
        ("(s-3)*(s+0.01)", "3, 0.0", "reproduced"),
        ("(s-3)*s*(s+5)", "3, 0.0", "reproduced"),
        ("(s-3)", "-3.000", "explained"),
        ("s*(s+0.002)", "0.00, 0.00", "reproduced"),
        ("k*(s-1)*(s+2)", "1", "reproduced"),
        ("k*(s-1)*(s+2)", "1, -2", "reproduced"),
        ("k*(s+2)", "none", "reproduced"),
    ],
)
def test_a_common_dead_time_hides_no_zero(zeros, printed, verdict):
    assert verify(f"{zeros}*exp(-s)/(s+1)^4", measure="zeros", printed=printed).verdict == verdict


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.3748, -0.86 ± 4.74j", "undecided"),
        ("-0.86 ± 4.74j ...", "undecided"),
        ("-0.3748", "differs"),
        ("-7, 1.000", "differs"),
    ],
)
def test_a_zero_that_is_not_sought_excuses_no_other(printed, verdict):
    # The zeros are the roots of s + 1 = 2 e^(-s): by mpmath, 0.374823, -0.86355 ± 4.74116j, ...
    found = verify("[1/(s+1), 2*exp(-s)/(s+1); 1/(s+1), 1]", measure="zeros", printed=printed)
    assert found.verdict == verdict
    assert any("not checked" in note for note in found.notes) == (verdict == "differs")


def test_a_last_blank_is_not_counted():
    assert "lists 2 values" in verify("(s-1)/(s+1)^2", measure="zeros", printed="1, 1, ...").summary


def test_no_cause_is_blamed_for_a_print_that_may_be_right():
    # The gain is below 2, and tends to 2 where e^(-s) = -1.
    plant = load_plant("1 - exp(-s)*s/(s+1)")
    assert verify(plant, measure="hinf-norm", printed="2.000000").verdict == "undecided"
    assert verify(plant, measure="hinf-norm", printed="2.0", digits=2).verdict == "reproduced"


def test_what_is_not_computed_is_not_called_undefined():
    plant = "[a/(s+1), -1/(2*s+1); b/(s+4), 4/(s+1)]"
    assert verify(plant, measure="mhiia", printed="a, ?; ?, ?").verdict == "undecided"


def test_a_norm_that_is_only_enclosed_still_decides_a_short_print():
    # No entry exceeds 1 in size, so the norm is at most 2; it tends to 2 where e^(-3s) = -1.
    plant = {"G": [["exp(-s)", "1"], ["1", "-exp(-2*s)*(s+1)/(s+2)"]]}
    claims = [{"plant": plant, "measure": "hinf-norm", "printed": x} for x in ("7.5", "2.0")]
    assert [verify(**claim).verdict for claim in claims] == ["differs", "reproduced"]


@pytest.mark.parametrize(
    ("balance", "printed", "verdict"),
    [
        ("sinkhorn", "0.9 0.9; 0.9 0.9", "differs"),
        ("sinkhorn", "0.35 0.15; 0.15 0.35", "unverifiable"),
        ("sinkhorn", "0.7 0.3; 0.3 0.7", "unverifiable"),
        ("row", "0.70 0.30; 0.20 0.80", "unverifiable"),
        ("column", "0.70 0.30; 0.20 0.80", "differs"),
        ("row", "0.60 0.20; 0.10 0.10", "differs"),
        ("row", "0.70 0.60; ? ?", "differs"),
        ("row", "0.70 ?; ? ?", "unverifiable"),
    ],
)
def test_a_balanced_array_sums_to_one_as_a_whole_or_by_lines(balance, printed, verdict):
    assert verify(measure="hiia", printed=printed, balance=balance).verdict == verdict


def test_rows_that_each_sum_to_one_are_another_scaling():
    plant, printed = "[6/(s+1), 1/(s+1); 2/(s+1), 7/(s+1)]", "0.857 0.143; 0.222 0.778"
    assert verify(plant, measure="hiia", printed=printed, balance="row").causes == (
        "other-measure",
    )


@pytest.mark.parametrize(
    ("labels", "values", "note"),
    [
        ("fuel,air,feed", "1,2,3", None),
        ("a,b,c", "1,2,3", "a for fuel"),
        ("air,fuel,coal", "2,1,3", "coal for feed"),
        ("u3,air,u1", "3,2,1", "put in the plant's order"),
        ("u0,u1,u2", "1,2,3", None),
        ("feed (kg/s),air [m3],fuel (W)", "3,2,1", "put in the plant's order"),
    ],
)
def test_each_label_that_names_a_signal_places_it(labels, values, note):
    plant = {"K": [[1, 2, 3], [1, 2, 3]], "inputs": ["fuel", "air", "feed"]}
    found = verify(plant, measure="gain", printed=f",{labels}\ny1,{values}\ny2,{values}")
    assert found.verdict == "reproduced"
    assert note in " ".join(found.notes) if note else not found.notes


@pytest.mark.parametrize(
    ("measure", "printed", "step"),
    [("hiia", "37.5 6.25; 12.5 43.75", "percent"), ("gain", "1.00 6.00; 7.00 2.00", "order")],
)
def test_the_next_step_follows_the_pattern(measure, printed, step):
    found = verify("[6/(s+1), 1/(s+1); 2/(s+1), 7/(s+1)]", measure=measure, printed=printed)
    assert step in found.next_step


def test_two_short_entries_make_no_pattern():
    plant = "[2/(s+1), 1/(s+0.12); 1/(s+0.11), 300/(s+2)]"
    found = verify(plant, measure="rga", printed="0.85 0.12; 0.11 0.86")
    assert not any("bandwidth" in pattern for pattern in found.patterns)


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


def test_labels_order_a_table_whose_sides_are_both_outputs():
    # diag(1, 4) times the inverse of K is [-2, 1; 6, -2].
    plant = {"K": [[1, 2], [3, 4]], "outputs": ["top", "bottom"]}
    printed = ",bottom,top\nbottom,-2.0,6.0\ntop,1.0,-2.0"
    assert verify(plant, measure="prga", printed=printed).verdict == "reproduced"


def test_numbered_labels_order_a_table_without_a_plant():
    printed = ",u2,u1\ny1,3.00,-2.00\ny2,-2.00,3.00"
    assert verify(measure="rga", printed=printed).printed_pairing == (1, 0)


def test_a_table_that_cannot_be_read_names_its_own_fault(tmp_path):
    (path := tmp_path / "table.csv").write_text(",reflux,steam\ntop,12.8,\nbottom,6.6,-19.4\n")
    with pytest.raises(InputError, match="line 2"):
        verify("wood-berry", measure="gain", printed=str(path))
    with pytest.raises(InputError, match="take the labels off"):
        verify("wood-berry", measure="gain", printed=",reflux,steam\ny1,12.8,?\ny2,6.6,-19.4")


def test_blank_eigenvalues_are_no_claim():
    with pytest.raises(InputError, match="blank"):
        verify({"A": [[0, 1], [-1, -3]]}, eigenvalues="?, ?")
