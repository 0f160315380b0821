import numpy as np
import pytest

import symbolic_pairing as sp
from symbolic_pairing import Plant


def test_heat_map_labels_the_entries_and_frames_the_pairs():
    axes = sp.plot("moaveni-khaki-sedigh-4", "diopm").axes[0]
    assert [text.get_text() for text in axes.texts] == ["2.50", "1.60", "2.43", "0.500"]
    assert [tuple(np.round(frame.get_center())) for frame in axes.patches] == [(1, 0), (0, 1)]


def test_dynamic_rga_draws_the_relative_gain():
    plant = Plant.from_tf([["1/(s+1)", 1], [-1, 1]])
    frequencies, drawn = sp.plot(plant, "dynamic-rga", points=20).axes[0].lines[0].get_data()
    assert drawn == pytest.approx((1 / (2 + 1j * frequencies)).real)


@pytest.mark.parametrize(("dt", "unit"), [(True, "per sample"), (0.5, "per unit of time")])
def test_frequency_is_per_sample_only_without_a_sample_time(dt, unit):
    plant = Plant.from_tf([["1/(z-0.5)"]], dt=dt)
    assert unit in sp.plot(plant, "singular-values").axes[0].get_xlabel()


def test_singular_values():
    plant = Plant.from_tf([["2/(s+1)", 0], [0, "1/(s+1)"]])
    assert list(sp.plot(plant, "hsv").axes[0].lines[0].get_ydata()) == [1, 0.5]
    frequencies, largest = (
        sp.plot(plant, "singular-values", band=(1, 9)).axes[0].lines[0].get_data()
    )
    assert np.asarray(largest) == pytest.approx(2 / np.hypot(1, frequencies))


def test_measure_against_a_parameter_marks_the_switch():
    axes = sp.plot(Plant.from_gain([[1, "-k"], [1, 2]]), "rga", vary="k=0:5", points=6).axes[0]
    assert axes.lines[0].get_ydata() == pytest.approx(2 / (2 + np.arange(6)))
    assert [text.get_text() for text in axes.texts] == ["2.000", "pairing 1,2", "pairing 2,1"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_command_writes_each_format_with_labels_as_text(command, tmp_path, suffix, start):
    plant, picture = tmp_path / "plant.toml", tmp_path / f"out.{suffix}"
    plant.write_text("name = '$\\frac{ cost$'\nK = [[1, 2], [3, 4]]", encoding="utf-8")
    assert command("plot", plant, "rga", "-o", picture).status == 0
    assert picture.read_bytes().startswith(start)


def test_a_failed_plot_leaves_the_old_file(command, tmp_path):
    picture = tmp_path / "out.png"
    picture.write_bytes(b"old")
    assert command("plot", "wood-berry", "hsv", "-o", picture).status == 2
    assert picture.read_bytes() == b"old"
