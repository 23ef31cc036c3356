from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from geoframe.display.drawable import prepare
from geoframe.display.palette import CATEGORIES
from geoframe.errors import InputError
from geoframe.escapement import density_classes as classes
from geoframe.escapement.map import density_map

# Machado, Oliveira and Fernandes (2009), at full severity, for linear red, green and blue.
PROTAN = [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]]
DEUTAN = [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]


def seen(colour, vision):
    """CIE L*a*b* of a colour to a reader with this vision."""
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    x, y, z = np.cbrt(to_xyz @ np.clip(vision @ linear, 0, 1) / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", [np.eye(3), np.array(PROTAN), np.array(DEUTAN)])
def test_colour_blind_readers_can_tell_the_colours_apart(vision):
    walked = [symbol.colour for symbol in classes.walked_symbols([1, 2, 3, 4, 5, 6])]
    assert (np.diff([seen(colour, vision)[0] for colour in walked]) > 0).all()
    for colours in (walked, CATEGORIES):
        for one, other in combinations(colours, 2):
            assert np.linalg.norm(seen(one, vision) - seen(other, vision)) > 10, (one, other)


def test_zero_assumed_zero_not_sampled_and_the_average_all_look_different(results):
    rest, missed, walked = density_map(results, "", [5, 20]).layers
    assert dict(zip(walked.features["sites"], walked.labels, strict=True)) == {
        "elk_001": "over 20",
        "elk_002": "up to 5",
        "elk_003": "0",
        "elk_004": "Assumed zero",
    }
    assert missed.labels == ["Access denied"]
    # The reach that holds the densest segment still has only the average along the rest of it.
    assert rest.labels == ["over 5 to 20"] * 5 + ["Not sampled: no estimate"]
    looks = [tuple(symbol.strokes) for symbol in (*walked.symbols, *rest.symbols)]
    assert len(set(looks)) == len(looks)
    assert min(s.size for s in walked.symbols) > max(s.size for s in rest.symbols)


def test_kilometres_change_the_classes_and_the_legend(results):
    walked = prepare(density_map(replace(results, units="kilometres"), "", [40])).layers[-1].layer
    assert "per kilometre" in walked.name
    assert walked.features["density"].max() == pytest.approx(60 / 1.609344)
    assert "over 40" not in walked.labels


def test_a_class_holds_its_upper_limit_and_missing_is_not_zero():
    labels = classes.classify(pd.Series([0, 1e-9, 2, 2.001, 5, 9, np.nan]), [2, 5])
    assert labels[:-1].tolist() == ["0", *["up to 2"] * 2, *["over 2 to 5"] * 2, "over 5"]
    assert pd.isna(labels.iloc[-1])


def test_chosen_breaks_spread_skewed_counts_over_the_classes():
    density = pd.Series(np.random.default_rng(1).lognormal(2, 1.2, 200))
    shares = classes.classify(density, classes.choose_breaks(density)).value_counts(normalize=True)
    assert len(shares) >= 5
    assert shares.max() < 0.5


@pytest.mark.parametrize("density", [[], [0.0], [np.nan], [3.0], [5.0, 5.0], [1e-9, 1e12]])
def test_any_densities_give_usable_breaks(density):
    breaks = classes.choose_breaks(pd.Series(density, dtype=float))
    assert classes.check_breaks(breaks) == breaks


@pytest.mark.parametrize(
    "breaks", [[], [0, 1], [5, 2], [2, 2], [np.nan], ["x"], "25", 5, range(1, 9)]
)
def test_bad_breaks_are_refused(breaks):
    with pytest.raises(InputError, match="rising numbers above 0"):
        classes.check_breaks(breaks)
