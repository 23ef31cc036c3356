import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.status.verification import verify
from tests.rivers import parallel


@pytest.fixture(scope="module")
def sample():
    frame = gf.read_frame(parallel(60, 60, stratum=["a", "b"]))
    return gf.draw(frame, 8, oversample=8, seed=1)


def statuses(**rows):
    cells = [(site, *f"{row}:".split(":")[:2]) for site, row in rows.items()]
    return pd.DataFrame(cells, columns=["site_id", "status", "reason"])


def called(sample, status, **options):
    return verify(sample, status, **options).call_up["site_id"].tolist()


def test_reserves_are_called_in_order_until_each_stratum_is_full(sample):
    first = statuses(a_001="denied", a_003="non_target", a_004="assume_zero", b_002="surveyed")
    assert called(sample, first) == ["a_005", "a_006"]
    assert called(sample, first, replace_zeros=True) == ["a_005", "a_006", "a_007"]
    second = pd.concat(
        [first, statuses(a_005="inaccessible", a_006="surveyed", a_008="not_needed")]
    )
    found = verify(sample, second)
    assert found.call_up["site_id"].tolist() == ["a_007"]
    assert found.strata.to_numpy().tolist() == [["a", 4, 2, 1, 3, 1, 0], ["b", 4, 1, 3, 0, 0, 0]]


def test_a_skipped_reserve_is_called_and_running_out_is_warned_of(sample):
    assert called(sample, statuses(a_001="denied", a_006="surveyed")) == ["a_005"]
    lost = statuses(**{f"b_00{k}": "denied" for k in range(1, 7)})
    with pytest.warns(gf.DataWarning, match='"b" has run out of reserves'):
        assert verify(sample, lost).strata["short"].tolist() == [0, 2]


def test_assume_zero_sites_are_counted_by_stratum_and_reason(sample):
    status = statuses(
        a_001="assume_zero:tidal",
        a_002="assume_zero:tidal",
        a_003="assume_zero",
        b_001="assume_zero:barrier",
    )
    assert verify(sample, status).assume_zero.to_numpy().tolist() == [
        ["a", "not given", 1, 1.0],
        ["a", "tidal", 2, 2.0],
        ["b", "barrier", 1, 1.0],
    ]


def test_a_reserve_on_a_closed_segment_is_passed_through():
    sample = gf.draw(gf.read_frame(parallel(1, 1)), 2, oversample=2, seed=1)
    sites = sample.sites.set_index("site_id")
    closed = sites.index[sites["segment_id"] == sites["segment_id"]["s_003"]][0]
    found = verify(sample, statuses(**{closed: "denied"})).call_up
    assert found["site_id"].tolist() == ["s_003", "s_004"]
    assert found["note"].tolist() == [f"same segment as {closed}: copy its status", ""]


def test_pps_tries_each_alternate_before_a_reserve():
    sample = gf.draw(gf.read_frame(parallel(*[3] * 25)), 2, method="pps", oversample=1, seed=1)
    assert sample.sites["reach_id"].is_unique
    second, third = sample.alternates.query("site_id == 's_001'")["segment_id"]
    status = statuses(s_001="denied")
    for tried, action, segment in [
        (None, "alternate", second),
        (second, "alternate", third),
        (third, "reserve", sample.sites["segment_id"][2]),
    ]:
        found = verify(sample, status.assign(segment_id=tried)).call_up
        assert found[["action", "segment_id"]].to_numpy().tolist() == [[action, segment]]
    with pytest.raises(gf.InputError, match="nor one of its alternates"):
        verify(sample, status.assign(segment_id="elsewhere"))


def test_one_season_is_taken_from_a_table_of_several():
    sample = gf.draw(gf.read_frame(parallel(90)), 4, oversample=4, panels=(1, 2), seed=1)
    first, second = (sample.for_year(year).sites for year in (2027, 2028))
    table = pd.concat(
        [
            first[:4][["site_id"]].assign(status="denied", year=2027),
            second[:4][["site_id"]].assign(status=["denied", *["surveyed"] * 3], year=2028),
        ]
    )
    assert called(sample, table, year=2027) == first["site_id"][4:].tolist()
    assert called(sample, table, year=2028) == second["site_id"][4:5].tolist()
    with pytest.warns(gf.DataWarning, match="no row for 2029"):
        assert called(sample.for_year(2029), table) == []
    with pytest.warns(gf.DataWarning, match="is not due in 2028"):
        verify(sample, table[:4].drop(columns="year"), year=2028)


def test_a_draw_without_panels_needs_the_year_of_a_table_of_several(sample):
    table = statuses(a_001="denied", a_002="denied").assign(year=[2027, 2028])
    assert called(sample, table, year=2028) == ["a_005"]
    with pytest.raises(gf.InputError, match="Choose one with --year"):
        verify(sample, table)


def test_spellings_of_one_reason_are_counted_together(sample):
    table = statuses(a_001="assume_zero:no_gravel", a_002="assume_zero:No gravel")
    zeros = verify(sample, table).assume_zero
    assert zeros[["reason", "sites"]].to_numpy().tolist() == [["no_gravel", 2]]
