import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.sizing.past_seasons import stratum_moments
from tests.conftest import ROOT

SITES, STRATA = (ROOT / "layers" / f"old_seasons_{name}.csv" for name in ("sites", "strata"))


def test_a_table_of_counts_gives_each_year_on_its_own():
    with pytest.warns(gf.DataWarning, match="--stratum-miles"):
        alone = gf.sample_size(SITES).table
    weighted = gf.sample_size(SITES, stratum_miles=STRATA).table
    assert set(alone["seasons"]) == set(weighted["seasons"]) == {8}
    assert set(gf.sample_size(SITES, stratum_miles=STRATA, year=1995).table["seasons"]) == {1}


def test_only_surveyed_sites_stand_for_an_unqualified_one():
    status = ["surveyed", "surveyed", "assume_zero", "unqualified", "denied"]
    sites = pd.DataFrame({"status": status, "miles": 0.5, "redds": [2, 6, None, None, None]})
    moments = stratum_moments(sites, stratum_miles=pd.DataFrame({"miles": [100]}))
    assert moments[["miles", "total"]].iloc[0].tolist() == pytest.approx([100, 75 * 8])


def test_two_species_are_never_pooled_unasked():
    sites = pd.DataFrame({"species": ["coho", "chum"] * 2, "density": [2, 100, 4, 300]})
    with pytest.raises(gf.InputError, match="--species"):
        stratum_moments(sites)
    with pytest.raises(gf.InputError, match="--species"):
        stratum_moments([sites[::2], sites[1::2]])
    assert stratum_moments(sites, species="coho")["mean"].tolist() == [3]


def test_seasons_under_another_header_stay_apart():
    sites = pd.DataFrame({"season": ["2020-21"] * 2 + ["2021-22"] * 2, "density": [2, 4, 20, 40]})
    assert stratum_moments(sites)["mean"].tolist() == [3, 30]


def test_a_table_of_headers_alone_is_refused(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("year,stratum,miles,status,spawners\n")
    with pytest.raises(gf.InputError, match="no site with a density"):
        gf.sample_size(path, stratum_miles=pd.DataFrame({"stratum": ["a"], "miles": [9.0]}))
