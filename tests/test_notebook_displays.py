"""What a prompt and a notebook show of each public object."""

import pickle

import pytest

import symbolic_pairing as sp

# The relative gains are 6/5 and -1/5.
PLANT = "[2/(s+1), 1/(s+2); 1/(s+1), 3/(s+2)]"


def test_a_plant_shows_its_model():
    assert "2×2" in repr(plant := sp.load_plant(PLANT))
    assert r"\frac{3}{s + 2}" in plant._repr_latex_()


def test_an_analysis_shows_each_array_with_its_pairing():
    analysis = sp.analyze(PLANT, ["rga", "hiia"], digits=2)
    assert "rga (exact), pairing 1,2" in repr(analysis) and "-0.20" in repr(analysis)
    assert analysis._repr_latex_().count(r"\boxed") == 4


@pytest.mark.parametrize(("printed", "verdict"), [("1.2", "reproduced"), ("7.7", "differs")])
def test_a_verdict_shows_its_finding(printed, verdict):
    found = sp.verify(PLANT, measure="rga", printed=f"{printed} ?; ? ?")
    assert verdict in repr(found) and f"1 {verdict}" in found._repr_markdown_()


def test_a_design_shows_the_same_in_another_process():
    design = sp.check_design(PLANT, controller=["1 + 1/s", "1 + 1/s"], output_ranges=[1, 2])
    assert repr(copy := pickle.loads(pickle.dumps(design))) == repr(design)
    assert copy.stable and copy.to_json() == design.to_json()
