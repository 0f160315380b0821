"""`help()` is enough to use a public function."""

import doctest
import inspect
import pickle

import pytest

import symbolic_pairing as sp
from symbolic_pairing.measures.catalogue import catalogue
from symbolic_pairing.measures.option_help import OPTION_HELP
from symbolic_pairing.measures.options import OPTION_NAMES, Keywords

FUNCTIONS = [name for name in sp.__all__ if inspect.isfunction(getattr(sp, name))]
MEASURES = [name.replace("-", "_") for name in catalogue()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_help_names_each_parameter_and_its_example_runs(name):
    function = getattr(sp, name)
    text = inspect.getdoc(function)
    assert all(heading in text for heading in ("Parameters\n", "Returns\n", "Examples\n"))
    assert all(parameter in text for parameter in inspect.signature(function).parameters)
    names = {public: getattr(sp, public) for public in sp.__all__}
    test = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


def test_every_measure_is_exported_with_the_options_that_apply_to_it():
    assert set(MEASURES) <= set(FUNCTIONS)
    assert set(OPTION_HELP) == set(OPTION_NAMES) == set(Keywords.__annotations__)
    hiia, rga = (inspect.signature(function).parameters for function in (sp.hiia, sp.rga))
    assert "weight" in hiia and "frequency" not in hiia and "frequency" in rga
    assert pickle.loads(pickle.dumps(sp.hiia)) is sp.hiia


def test_notes_keep_their_codes():
    result = pickle.loads(pickle.dumps(sp.hiia("wood-berry", frequency=1, delays="pade:1")))
    assert [note.code for note in result.notes][:2] == ["delays-approximated", "unused-option"]
    assert result.to_json()["note_codes"][0] == "delays-approximated"
