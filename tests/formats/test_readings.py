import doctest
import io
import sys

import control
import numpy as np
import pytest
from scipy import signal
from scipy.io import loadmat

from symbolic_pairing import InputError, load_plant
from symbolic_pairing.formats.loading import plant_from_bytes
from tests.formats import samples

BY_SUFFIX = {
    ".m": samples.SCRIPTS,
    ".tex": samples.LATEX,
    ".txt": samples.PASTED,
    ".csv": samples.TABLES,
    "": samples.PLANT_FILES,
}
CASES = [
    pytest.param(suffix, text, keys, id=f"{suffix}-{k}")
    for suffix, cases in BY_SUFFIX.items()
    for k, (text, keys) in enumerate(cases)
]


@pytest.mark.parametrize(("suffix", "text", "keys"), CASES)
def test_text_means_what_its_plant_file_says(suffix, text, keys):
    assert plant_from_bytes(text.encode(), suffix) == load_plant(keys)


@pytest.mark.parametrize(("suffix", "text", "keys"), CASES)
def test_standard_input_needs_no_suffix(suffix, text, keys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert load_plant("-") == load_plant(keys)


@pytest.mark.parametrize(("text", "keys"), samples.PASTED + samples.LATEX)
def test_the_argument_may_be_the_plant_itself(text, keys):
    assert load_plant(text) == load_plant(keys)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings_change_nothing(encoding, ending):
    for suffix, text, keys in (case.values for case in CASES[::3]):
        content = text.replace("\n", ending).encode(encoding)
        assert plant_from_bytes(content, suffix) == load_plant(keys), text


def test_a_markdown_fence_changes_nothing():
    for suffix, text, keys in (case.values for case in CASES[::3]):
        assert plant_from_bytes(f"```text\n{text}\n```\n".encode(), suffix) == load_plant(keys)


def test_a_capital_s_is_a_parameter_and_says_so(caplog):
    assert load_plant("[1/(2S + 1), 2]").parameters == ("S",)
    assert "needs a small s" in caplog.text


FILES = {
    "elements.m": (
        "clc\ns = tf('s');\ntop = [12.8*exp(-s)/(16.7*s + 1) -18.9*exp(-3*s)/(21*s + 1)]; % y1\n"
        "G = [top; ...\n 6.6*exp(-7*s)/(10.9*s+1) -19.4*exp(-3*s)/(14.4*s+1)];\nbode(G)",
        samples.COLUMN,
    ),
    "delays.m": (
        samples.CELLS + "G = tf(num, den, 'IOdelay', [0 2; 5 1], 'OutputDelay', [1; 2], "
        "'TimeUnit', 'minutes')",
        samples.COLUMN,
    ),
    "scaled.m": (
        "g = 3;\nA = 1e-2*[-100 200\n   0 -300];\nB = [g - 2 0; 0 -1 + g]';\n"
        "sys = ss(A, B, [1 1; 0 1], 0);",
        samples.STATES,
    ),
    "numbered.tex": (
        r"$$G(s) = \left[\begin{array}{rr} \dfrac{12.8\mathrm{e}^{-s}}{16.7s+1} & "
        r"-\frac{18.9e^{-3s}}{21s+1} \\[4pt] \frac{6.6\,\exp(-7 s)}{10.9 s+1} & "
        r"\frac{-19.4 e^{-3s}}{14.4s+1} \end{array}\right] \qquad (7)$$",
        samples.COLUMN,
    ),
    "typeset.txt": (
        "[12.8·e^(−s)/(16.7s+1), −18.9e^(−3s)/(21s+1);\n"
        "6.6·e^(−7s)/(10.9s+1), −19.4e^(−3s)/(14.4s+1)]",
        samples.COLUMN,
    ),
    "exported.csv": (
        "\ufeffKolonne;;\r\n;;\r\n;Zufluß;Wärme\r\nHöhe;12,8;-18,9\r\nGüte;6,6;-19,4\r\n;;\r\n",
        samples.GAINS | {"inputs": ["Zufluß", "Wärme"], "outputs": ["Höhe", "Güte"]},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_files(name, tmp_path):
    text, keys = FILES[name]
    (tmp_path / name).write_bytes(text.encode())
    assert load_plant(tmp_path / name) == load_plant(keys)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Débit", "Température"]),
        ("cp1250", ["Przepływ", "Ciśnienie"]),
        ("cp1251", ["Расход", "Температура"]),
        ("cp932", ["還流量", "蒸気量"]),
    ],
)
def test_two_words_show_the_code_page(encoding, names):
    content = f";{names[0]};{names[1]}\ny;12,8;-18,9\n".encode(encoding)
    assert plant_from_bytes(content, ".csv").inputs == tuple(names)


@pytest.mark.parametrize(
    ("element", "readings"),
    [
        ("4.5e-2s/(7s+1)", ["0.045*s", "4.5*exp(-2*s)"]),
        ("3/(4s+1)(9s+1)", ["3*(9*s + 1)/(4*s + 1)", "3/((4*s + 1)*(9*s + 1))"]),
    ],
)
def test_an_ambiguous_element_shows_both_readings(element, readings):
    with pytest.raises(InputError) as refusal:
        plant_from_bytes(f'G = [["{element}"]]'.encode(), ".toml")
    assert all(reading in str(refusal.value) for reading in readings)


def test_the_example_of_load_plant():
    [example] = doctest.DocTestFinder().find(load_plant, globs={"load_plant": load_plant})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
@pytest.mark.parametrize("name", ["building", "pde", "cdplayer", "heat", "iss"])
def test_benchmark_models_load(shared, name):
    path = shared / "models" / f"{name}.mat"
    plant, stored = load_plant(path), loadmat(path)
    for key in "ABC":
        dense = stored[key].toarray() if hasattr(stored[key], "toarray") else stored[key]
        assert np.array_equal(plant.tables[key].floats, dense)


def test_rows_may_mix_systems_numbers_and_text():
    rows = [[control.tf([1], [1, 1]), 2], ["exp(-s)/(s+2)", signal.lti([1], [1, 3])]]
    assert load_plant(rows).G == load_plant("[1/(s+1), 2; exp(-s)/(s+2), 1/(s+3)]").G


def test_a_tuple_of_matrices_is_a_state_space_model():
    assert load_plant(([[-1]], [[3]], [[2]], [[0]])).G == load_plant("6/(s+1)").G
