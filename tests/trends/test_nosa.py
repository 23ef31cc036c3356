import pandas as pd
import pytest

import geoframe as gf
from geoframe.io.options import TableOptions
from geoframe.plan.file import read_plan
from geoframe.plan.sections import nosa
from geoframe.trends.history import read_history
from geoframe.trends.nosa import nosa_table
from tests.conftest import ROOT

ESTIMATES = (
    "year,quantity,estimate,lower,upper\n2020,spawners,1000.4,700.2,1400.7\n"
    "2020,wild,750.3,500,1100\n2020,hatchery,250.1,100,400\n2020,jacks,60,30,90\n"
    "2022,spawners,0,0,inf\n2022,wild,0,0,inf\n"
)
GAP = {2021: {"Comments": "Floods."}}


@pytest.fixture
def table(tmp_path):
    def make(text=ESTIMATES, **fields):
        (tmp_path / "old.csv").write_text(text)
        history = read_history([(TableOptions(path=tmp_path / "old.csv"), None)], None, "coho")
        return nosa_table(
            history, read_plan(ROOT / "sampling" / "trend.toml").options(nosa.Options, **fields)
        )

    return make


def test_each_estimate_goes_to_its_own_field_and_nothing_is_invented(table):
    first, gap, zero = (row.dropna() for _, row in table(years=GAP).iterrows())
    expected = {
        "NOSAEJ": 750,
        "TSAEJ": 1000,
        "TSAEJUpperLimit": 1401,
        "TSAIJ": 1060,
        "pHOSej": 0.25,
    }
    assert first[list(expected)].to_dict() == expected
    assert first["NOSAEJAlpha"] == 0.05
    assert "NOSAIJ" not in first
    assert (gap["NullRecord"], gap.filter(like="NOSA").size) == ("Yes", 0)
    assert zero.filter(regex="NOSA|pHOS").to_dict() == {"NOSAEJ": 0}


def test_all_spawners_are_natural_only_on_the_user_s_word(table):
    everything = "year,spawners\n2020,400\n"
    with pytest.raises(gf.InputError, match="no_hatchery_fish = true"):
        table(everything)
    row = table(everything, no_hatchery_fish=True, jacks="included").iloc[0]
    assert row.filter(regex="NOSA|TSA|pHOS").to_dict() == {"NOSAIJ": 400, "TSAIJ": 400, "pHOSij": 0}
    with pytest.raises(gf.InputError, match="Redds and peaks are not fish"):
        table("year,redds\n2020,400\n", no_hatchery_fish=True)
    with pytest.raises(gf.InputError, match="Give adults_per_redd"):
        table("year,redds,adults\n2020,400,800\n", no_hatchery_fish=True)


def test_every_broken_rule_is_reported_at_once(table):
    ages = {2020: {"Age3Prop": 0.8, "Age4Prop": 0.1}}
    with pytest.raises(gf.InputError) as refused:
        table(PopFit="Portion", SubmitAgency="ODFW", CommonName="Chum salmon", years=ages)
    for rule in ("PopFitNotes", "50000 to 59999", "are of coho", "2020: The shares", "2021: There"):
        assert rule in str(refused.value)
    with pytest.raises(gf.InputError, match="at most 15 characters"):
        table(SubmitAgency="A" * 16)


def test_export_writes_the_sheet(geoframe, tmp_path):
    (tmp_path / "old.csv").write_text("year,wild_spawners\n2020,400\n")
    geoframe("export", "old.csv", "--nosa", ROOT / "sampling" / "trend.toml", "-o", "out.xlsx")
    sheet = pd.read_excel(tmp_path / "out.xlsx", "NOSA", engine="openpyxl")
    assert sheet[["SpawningYear", "NOSAEJ", "Run"]].values.tolist() == [[2020, 400, "Fall"]]
