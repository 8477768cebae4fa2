"""The tile map of the United States."""

import numpy as np
import pytest
from matplotlib.path import Path

import lossviz as lv
from lossviz.charts.states import state_map


def written(chart):
    """Each tile's code, with its place and its number."""
    codes, numbers = (layer for layer in chart.layers if layer.kind == "text")
    rows = zip(codes.options["texts"], codes.x, codes.y, numbers.options["texts"], strict=True)
    return {code: (x, y, number) for code, x, y, number in rows}


def shade_of(chart, code):
    """The one layer that has a tile under this code."""
    (found,) = [
        layer
        for layer in chart.layers
        if layer.kind == "polygon"
        for tile in np.column_stack([layer.x, layer.y]).reshape(-1, 5, 2)
        if Path(tile[:4]).contains_point(written(chart)[code][:2])
    ]
    return found


def test_a_state_carries_its_number_and_the_shade_of_its_class():
    chart = state_map({"texas": 4500, "KS": 2000, "Maine": 0, "Utah": np.nan})
    shown = [written(chart)[code][2] for code in ("TX", "KS", "ME", "UT", "HI")]
    assert shown == ["4,500", "2,000", "0", "–", "–"]
    layers = [shade_of(chart, code) for code in ("ME", "KS", "TX")]
    assert [layer.label for layer in layers] == ["0–1,000", "2,000–3,000", "4,000–5,000"]
    light = [sum(bytes.fromhex(layer.color[1:])) for layer in layers]
    assert light[0] > light[1] > light[2]
    assert shade_of(chart, "UT").color == "grey"


def test_the_tiles_lie_as_on_a_map():
    tiles = written(state_map({}))
    assert len({tile[:2] for tile in tiles.values()}) == 52
    assert np.all(np.diff([tiles[code][0] for code in ("CA", "CO", "MO", "VA", "DE")]) > 0)
    assert np.all(np.diff([tiles[code][1] for code in ("TX", "OK", "KS", "NE", "SD", "ND")]) > 0)


@pytest.mark.parametrize("largest", [0, 0.3, 1, 5, 50, 7e-6, 5.1e9])
def test_the_largest_value_has_the_last_class(largest):
    chart = state_map({"TX": largest})
    classes = [layer for layer in chart.layers if layer.label]
    assert len(classes) <= 6
    assert shade_of(chart, "TX") is classes[-1]


def test_it_draws(tmp_path):
    picture = state_map({"TX": 9, "OK": 1}, "Counts", simulated=True).save(tmp_path / "map.svg")
    assert "Counts (simulated data)" in picture.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Ontario": 1}, "No tile"),
        ({"Texas": 1, "TX": 2}, "twice"),
        ({"TX": -1}, "from 0 up"),
        ({"TX": np.inf}, "finite"),
    ],
)
def test_unusable_values_are_refused(values, message):
    with pytest.raises(lv.LossDataError, match=message):
        state_map(values)


@pytest.mark.real_data
def test_every_tornado_has_a_tile():
    counts = lv.datasets.tornado().to_frame()["state"].value_counts()
    shown = written(state_map(counts, label="{:.0f}".format))
    assert sum(int(number) for _, _, number in shown.values()) == 38_596
