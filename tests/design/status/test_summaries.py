import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.status.summaries import describe_sites, survey_coverage
from tests.rivers import parallel

# Jacobs and Nickelson (1998), Table 3: sites, and their mean miles, width in feet and gravel in m².
DISTRICTS = pd.DataFrame(
    [
        ("North Coast", 217, 0.86, 21.7, 44.0),
        ("Tillamook", 238, 0.85, 23.3, 26.6),
        ("Lincoln", 236, 0.86, 15.6, 32.3),
        ("Siuslaw", 219, 0.93, 18.7, 52.1),
        ("Umpqua", 280, 0.87, 16.5, 66.5),
        ("Coos-Coquille", 278, 0.87, 21.9, 50.4),
    ],
    columns=["district", "sites", "length", "width", "gravel"],
)


def figures(table, by, group, column):
    rows = table[table[by] == group]
    return rows.set_index(rows["class"].fillna(rows["variable"]))[column]


def test_the_coast_wide_figures_of_jacobs_and_nickelson():
    measured = DISTRICTS.loc[DISTRICTS.index.repeat(DISTRICTS["sites"])].assign(status="surveyed")
    zeros = pd.DataFrame({"district": ["Umpqua"] * 316, "status": "assume_zero"})
    sites = pd.concat([measured, zeros], ignore_index=True)
    sites = sites.assign(stratum="all", use="base", weight=1.0, reason=pd.Series(dtype="str"))
    table = describe_sites(sites, sites[["length", "width", "gravel"]], sites[["district"]])
    plain, count = (figures(table, "district", "total", c) for c in ("plain", "sites"))
    assert count["width"] == 1468
    assert round(plain["length"], 2) == 0.87
    assert round(plain["width"], 1) == 19.6
    assert round(plain["gravel"], 1) == 46.0  # printed as 45.6, which its own rows do not give
    assert (count["assume_zero"], round(plain["assume_zero"], 2)) == (316, 0.18)
    assert figures(table, "district", "Lincoln", "plain")["width"] == pytest.approx(15.6)


def test_the_coverage_of_the_hoko_in_1990():
    """Lestelle and Weller (2002), Table 2. A second hit on a segment adds nothing."""
    reaches = pd.DataFrame({"reach_id": list("abc"), "basin": "Hoko", "miles": [19.8, 25.9, 2.8]})
    walked = pd.DataFrame(
        [("a", "a_all", "index", 19.8), ("a", "a_2", "base", 1.0)]
        + [("b", "b_1", "base", 25.9)] * 2,
        columns=["reach_id", "segment_id", "use", "miles"],
    )
    table = survey_coverage(walked, reaches, ["basin"]).query("basin == 'Hoko'").set_index("kind")
    expected = {"index": 19.8, "random": 25.9, "walked": 45.7, "unsurveyed": 2.8}
    assert table["miles"].to_dict() == pytest.approx(expected)
    assert round(table["share"]["walked"], 2) == 0.94


@pytest.fixture(scope="module")
def checked():
    """Two sites on 10 miles, and on 30 miles two more and a reserve for the one that was denied."""
    frame = gf.read_frame(parallel(10, 30, stratum=["x", "y"], district=["N", "S"]))
    sample = gf.draw(frame, {"x": 2, "y": 2}, oversample={"y": 1}, seed=1)
    status = sample.sites[["site_id"]].assign(
        status=["surveyed", "assume_zero", "denied", "surveyed", "surveyed"],
        reason=[None, "no gravel", None, None, None],
        width=[10, 20, None, 40, 60],
        land=["Farm", "farm", None, "forest", "Farm"],
    )
    return sample, status


def test_further_columns_of_the_status_table_are_weighted_to_the_miles(checked):
    found = gf.verify(*checked, by="district")
    plain, weighted = (
        figures(found.summary, "district", "total", c) for c in ("plain", "weighted")
    )
    assert (plain["width"], weighted["width"]) == pytest.approx((32.5, (150 + 1500) / 40))
    assert (plain["Farm"], weighted["Farm"]) == pytest.approx((0.75, 25 / 40))
    assert (weighted["denied"], weighted["no gravel"]) == pytest.approx((10 / 40, 1))
    walked = found.coverage[found.coverage["kind"] == "walked"].set_index("district")["miles"]
    assert walked.to_dict() == pytest.approx({"N": 1, "S": 2, "total": 3})


def test_sites_can_be_grouped_by_what_was_recorded_at_them(checked):
    summary = gf.verify(*checked, by="land", describe=["width"]).summary
    assert figures(summary, "land", "forest", "plain")["width"] == 40


def test_a_measurement_that_is_not_a_number_is_not_passed_over(checked):
    sample, status = checked
    status = status.assign(width=["10", "wide", None, "40", "60"])
    with pytest.warns(gf.DataWarning, match='"wide" is not a plain number'):
        assert "width" not in set(gf.verify(sample, status).summary["variable"])
    with pytest.raises(gf.InputError, match="row 3"):
        gf.verify(sample, status, describe=["width"])


def test_odd_columns_do_not_stop_a_call_up(checked, tmp_path):
    sample, _ = checked
    rows = ["site_id,status,crew,crew,,area", 'x_001,surveyed,a,b,c,"1,200"']
    (tmp_path / "status.csv").write_text("\n".join(rows))
    with pytest.warns(gf.DataWarning, match="1,200|crew"):
        assert gf.verify(sample, tmp_path / "status.csv").call_up.empty
