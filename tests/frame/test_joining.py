from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from tests.rivers import LOCAL, MILE, layer, line

MOUTH = [(-123.0, 45.0)]


def chopped(*edges, **columns):
    """A stream that runs west to its mouth, as lines 00, 01... between these miles."""
    lines = [line((high, 0), (low, 0)) for low, high in pairwise(edges)]
    return layer(*lines, id=[f"{k:02}" for k in range(len(lines))], **columns)


def join(streams, **options):
    return gf.read_frame(streams, **{"reach_id": "id", "join_miles": 1, "mouths": MOUTH, **options})


def test_lines_join_in_stream_order_however_they_are_stored():
    streams = chopped(*np.linspace(0, 3, 31))
    rng = np.random.default_rng(1)
    mixed = streams.set_geometry(streams.geometry.mask(rng.random(30) < 0.5, streams.reverse()))
    mixed = mixed.iloc[rng.permutation(30)]
    frame = join(mixed)
    assert frame.reaches["reach_id"].tolist() == ["00+9", "10+9", "20+9"]
    assert frame.reaches["miles"].tolist() == pytest.approx([1, 1, 1])
    assert frame.reaches.geometry[1].equals_exact(
        line(*[(x, 0) for x in np.linspace(2, 1, 11)]), 1e-6
    )
    assert frame.sources["source_id"].tolist() == streams["id"].tolist()
    assert mixed["id"].iloc[frame.sources["feature"] - 1].tolist() == streams["id"].tolist()


def test_no_reach_crosses_a_stratum_or_a_column_that_must_agree():
    streams = chopped(0, 0.1, 0.2, 0.3, 0.4, owner=list("aaba"), rate=[1, 2, 2, 2])
    assert join(streams, stratum="owner").reaches["reach_id"].tolist() == ["00+1", "02", "03"]
    assert join(streams, join_within="rate").reaches["rate"].tolist() == [1, 2]


def test_a_column_keeps_only_what_the_lines_agree_on():
    long_id = 2**60 + 1
    streams = chopped(0, 0.5, 1, 1.5, 2, stream="Elk", code=[long_id, long_id, 1, 2])
    reaches = join(streams).reaches
    assert reaches["stream"].tolist() == ["Elk", "Elk"]
    assert reaches["code"].tolist() == [long_id, pd.NA]


def test_habitat_miles_add_up():
    frame = join(chopped(0, 0.5, 1, habitat=[0.5, 0.4]), habitat_miles="habitat")
    assert frame.reaches["miles"].tolist() == pytest.approx([0.9])


def test_at_a_fork_the_reach_follows_the_larger_branch():
    streams = layer(
        line((0.2, 0), (0, 0)),
        line((0.5, 0), (0.2, 0)),
        line((0.2, 0.1), (0.2, 0)),
        line((0.2, 0.6), (0.2, 0.1)),
        id=["stem", "creek", "fork", "top"],
    )
    members = join(streams).sources.groupby("reach_id")["source_id"].agg(list).to_dict()
    assert members == {"stem+2": ["stem", "fork", "top"], "creek": ["creek"]}


def test_no_scrap_is_left_beside_a_long_line():
    assert join(chopped(0, 0.01, 5, 5.01)).reaches["reach_id"].tolist() == ["00+2"]


def test_a_gap_of_a_few_metres_is_crossed_but_a_real_one_is_not():
    ends = [(0, 0.3), (0.305, 0.6), (0.7, 1)]
    streams = layer(*(line((high, 0), (low, 0)) for low, high in ends), id=list("abc"))
    reaches = join(streams).reaches
    assert reaches["miles"].tolist() == pytest.approx([0.595, 0.3])
    assert (reaches.length / MILE).tolist() == pytest.approx([0.6, 0.3])
    assert reaches.crs == LOCAL


@pytest.mark.parametrize(
    ("options", "message"),
    [({"join_miles": 0}, "above 0"), ({"join_within": "owner"}, 'no column "owner"')],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gf.InputError, match=message):
        join(chopped(0, 1), **options)
