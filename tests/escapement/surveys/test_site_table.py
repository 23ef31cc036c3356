from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoframe as gf

STRATA = pd.DataFrame({"stratum": ["elk"], "miles": [100]})


def test_the_worked_example_without_geometry():
    status = ["surveyed"] * 5 + ["assume_zero"] * 2 + ["non_target", "denied", "unqualified"]
    counts = [5, 10, 15, 0, 20, 0] + [None] * 4
    sites = pd.DataFrame({"stratum": "elk", "status": status, "spawners": counts, "miles": 0.5})
    results = gf.estimate_escapement(sites=sites, stratum_miles=STRATA)
    assert results.estimates["estimate"].tolist() == pytest.approx([4000 / 3] * 2)
    assert results.warnings == [
        "Only 4 of 8 sites are above zero. With fewer than five, no interval is dependable."
    ]


def test_strata_with_one_site_none_or_only_zeros_say_so():
    sites = pd.DataFrame({"stratum": ["one", "zeros", "zeros", "blank"], "miles": 1})
    strata = pd.DataFrame({"stratum": ["one", "zeros", "blank", "none"], "miles": [10, 20, 5, 30]})
    results = gf.estimate_escapement(
        sites=sites.assign(redds=[3, 0, 0, None]), stratum_miles=strata
    )
    table = results.estimates.set_index("stratum")
    assert table["estimate"].tolist() == pytest.approx([np.nan, np.nan, 30, 0, 30], nan_ok=True)
    assert table["miles_not_covered"].tolist() == [5, 30, 0, 0, 35]
    for stratum, words in {"none": "unknown", "one": "one site", "zeros": "only zeros"}.items():
        assert words in table.loc[stratum, "note"]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"Survey_Status": ["surveyed", "Denied"]}, {}, '"Survey_Status" may mean "status"'),
        ({"Exclude": ["N", "Y"]}, {}, 'row 3, column "Exclude"'),
        ({"miles": [1, 0]}, {}, 'row 3, column "miles".*zero miles'),
        ({"stratum": ["elk", "elks"]}, {}, 'row 3, column "stratum": found "elks"'),
        ({"site_id": ["a", "Total"]}, {}, "row 3.*a sum of other rows"),
        ({"status": "assume_zero"}, {}, "counts as zero"),
        ({"spawners": 1}, {}, "just one column of counts"),
        ({"year": 1990}, {"year": 1991}, "no sites for 1991"),
        ({}, {"by": "basin"}, 'no column "basin"'),
        ({}, {"goal": 250}, "goal.*give 25 or 0.25"),
        ({}, {"wild_fraction": 85}, "wild_fraction.*0.25 for 25 %"),
        ({}, {"tail": "half"}, 'tail.*such as 7, .*"half_residence" or "none"'),
        ({"surveyed_miles": [1, 0]}, {}, 'row 3, column "surveyed_miles"'),
        ({}, {"peak_days": 3}, '"peak_days" cannot be used'),
        ({}, {"residence": 3}, 'Did you mean "residence_days"'),
    ],
)
def test_bad_tables_and_options_are_refused(columns, options, message):
    sites = pd.DataFrame({"stratum": "elk", "redds": [1, 2], "miles": 1, **columns})
    with pytest.raises(gf.InputError, match=message):
        gf.estimate_escapement(sites=sites, stratum_miles=STRATA, **options)


def test_a_table_of_sites_may_give_their_surveyed_miles():
    sites = pd.DataFrame({"stratum": "elk", "redds": 2, "miles": 1, "surveyed_miles": [0.5, None]})
    results = gf.estimate_escapement(sites=sites, stratum_miles=STRATA)
    assert results.estimates["estimate"][0] == pytest.approx(100 * (4 + 2) / 2)


def test_the_goal_is_not_met_by_leaving_miles_out_or_by_sites_that_agree():
    sites = pd.DataFrame(
        {"stratum": ["a"] * 3 + ["b"] * 2, "redds": [20, 21, 22, 1, 1], "miles": 1}
    )
    strata = pd.DataFrame({"stratum": ["a", "b", "c"], "miles": [10, 10, 80]})
    results = gf.estimate_escapement(sites=sites, stratum_miles=strata, goal=25)
    assert results.estimates["meets_goal"].fillna("").tolist() == ["yes", "", "", ""]


def test_an_option_that_does_nothing_says_so():
    sites = pd.DataFrame({"stratum": "elk", "spawners": [1, 2], "miles": 1})
    with pytest.warns(gf.DataWarning, match='"observer_efficiency" is not applied'):
        gf.estimate_escapement(sites=sites, stratum_miles=STRATA, observer_efficiency=0.5)


def test_a_stratum_divided_into_classes_is_post_stratified():
    strata = pd.DataFrame({"stratum": "elk", "land": ["farm", "forest"], "miles": [80, 20]})
    sites = pd.DataFrame({"land": ["farm"] * 2 + ["forest"] * 3, "redds": [1, 3, 10, 20, 30]})
    sites = sites.assign(stratum="elk", miles=1)
    total = gf.estimate_escapement(
        sites=sites, stratum_miles=strata, post_stratify="land"
    ).estimates
    assert total["estimate"][0] == pytest.approx(80 * 2 + 20 * 20)
    assert total["standard_error"][0] ** 2 == pytest.approx(80**2 * 2 / 2 + 20**2 * 100 / 3)
    with pytest.raises(gf.InputError, match="another row"):
        gf.estimate_escapement(sites=sites, stratum_miles=strata)


def test_the_plan_of_old_seasons_gives_a_series_and_a_rerun_leaves_nothing_stale(
    geoframe, examples
):
    geoframe("estimate", "sampling/old_seasons.toml", "-o", "results")
    series = pd.read_csv("results/series.csv").set_index(["year", "stratum"])
    sites = pd.read_csv("layers/old_seasons_sites.csv")
    alder = sites.query("year == 1992 and stratum == 'Alder' and status != 'denied'")
    expected = 142 * (alder["spawners"].fillna(0) / alder["miles"]).mean()
    assert series.loc[(1992, "Alder"), "estimate"] == pytest.approx(expected)
    assert len(series) == 8 * 5
    assert Path("results/series.png").exists()

    Path("results/notes.txt").write_text("ours")
    sites.query("year == 1992").to_csv("one.csv", index=False)
    geoframe("estimate", "one.csv", "--stratum-miles", "layers/old_seasons_strata.csv")
    assert not list(Path("results").glob("series*"))
    assert Path("results/notes.txt").exists()


def test_published_totals_join_the_series(tmp_path):
    (tmp_path / "old.csv").write_text("year,estimate,lower,upper\n1989,900,500,1600\n")
    sites = pd.DataFrame({"stratum": "elk", "redds": [1, 2], "miles": 1})
    options = {"sites": sites, "stratum_miles": STRATA, "earlier": [tmp_path / "old.csv"]}
    assert gf.estimate_escapement(year=1990, **options).series["estimate"].tolist() == [900, 150]
    with pytest.raises(gf.InputError, match="each season once"):
        gf.estimate_escapement(year=1989, **options)


def test_the_lower_columbia_grts_reaches(data):
    files = sorted((data / "lower-columbia-coho-grts").glob("*GRTSdat*.csv"))
    wide = pd.concat(map(pd.read_csv, files)).rename(columns={"GRTS_Population": "stratum"})
    long = pd.wide_to_long(wide, ["y", "g"], ["stratum", "Year"], "site", sep=".").reset_index()
    # One count of 2023 has no length, which geoframe refuses.
    random = long.dropna(subset=["y", "g"]).rename(columns={"y": "redds", "g": "miles"})
    census = wide[wide["I_miles"] > 0].rename(columns={"Y2": "redds", "I_miles": "miles"})
    columns = ["stratum", "Year", "redds", "miles"]
    results = gf.estimate_escapement(
        sites=pd.concat([random[columns], census[columns].assign(use="census")]),
        stratum_miles=wide[["stratum", "Year", "F_miles"]].rename(columns={"F_miles": "miles"}),
        year=2022,
    )
    table = results.estimates.set_index("stratum")
    row = wide.query("Year == 2022 and stratum == 'Grays_Chinook'").iloc[0]
    density = np.array([row[f"y.{i}"] / row[f"g.{i}"] for i in range(1, 28)])
    miles = row["F_miles"] - row["I_miles"]
    assert table.loc["Grays_Chinook", "estimate"] == pytest.approx(130 + miles * density.mean())
    error = miles * density.std(ddof=1) / 27**0.5
    assert table.loc["Grays_Chinook", "standard_error"] == pytest.approx(error)
    assert np.isnan(table.loc["Tilton", "estimate"])
    assert table.loc["Coal", ["estimate", "miles_not_covered"]].tolist() == pytest.approx(
        [112, 4.45]
    )
    assert len(results.series) == len(files)


def test_one_species_of_a_table_is_chosen_and_every_row_is_accounted_for(tmp_path):
    for name, stream in (("north.csv", "a"), ("south.csv", "b")):
        rows = f"{stream}1,Coho,1,4\n{stream}1,Chum,1,50\n{stream}2,Coho,9,0\n"
        (tmp_path / name).write_text("site_id,species,miles,redds\n" + rows)
    sites = {"path": [tmp_path / "north.csv", tmp_path / "south.csv"], "where": "miles < 5"}
    strata = pd.DataFrame({"miles": [100]})
    with pytest.raises(gf.InputError, match="--species"):
        gf.estimate_escapement(sites=sites, stratum_miles=strata)
    results = gf.estimate_escapement(sites=sites, stratum_miles=strata, species="coho")
    assert results.estimates["estimate"][0] == pytest.approx(400)
    south = results.tables["Input rows"].query("input == 'south.csv'")
    assert south.groupby("used")["rows"].sum().to_dict() == {"no": 2, "yes": 1}
    assert set(results.inputs) == {"north.csv", "south.csv"}


def test_jacks_in_a_table_have_their_own_total():
    sites = pd.DataFrame(
        {"stratum": "elk", "spawners": [4, 8, 6], "jacks": [1, 2, None], "miles": 1}
    )
    results = gf.estimate_escapement(sites=sites, stratum_miles=STRATA)
    assert results.estimates["estimate"][0] == pytest.approx(600)
    assert results.tables["Jacks by stratum"]["estimate"][0] == pytest.approx(150)


@pytest.mark.parametrize(("surveyed", "failed"), [(1, 4), (0, 5)])
def test_post_strata_never_give_unqualified_habitat_to_assumed_zeros(surveyed, failed):
    rows = [("good", "surveyed", 20)] * 10 + [("poor", "surveyed", 20)] * surveyed
    rows += [("poor", "unqualified", None)] * failed + [("poor", "assume_zero", None)] * 5
    sites = pd.DataFrame(rows, columns=["quality", "status", "spawners"]).assign(miles=1)
    strata = pd.DataFrame({"quality": ["good", "poor"], "miles": 50})
    results = gf.estimate_escapement(sites=sites, stratum_miles=strata, post_stratify="quality")
    assert results.estimates["estimate"][0] == pytest.approx(1500)


@pytest.mark.parametrize("interval", ["log", "t"])
def test_a_few_scales_of_one_kind_leave_room_for_the_other(interval):
    sites = pd.DataFrame({"stratum": "elk", "miles": 1, "spawners": [8, 12, 9, 11, 10, 10]})
    scales = pd.DataFrame({"wild_scales": [8], "scales_read": 8})
    results = gf.estimate_escapement(
        sites=sites, stratum_miles=STRATA, wild=scales, interval=interval
    )
    wild, hatchery = (
        results.tables[f"{kind} by stratum"].iloc[-1] for kind in ("Wild", "Hatchery")
    )
    most = 1 - 0.025 ** (1 / 8)
    assert hatchery[["estimate", "lower", "upper"]].tolist() == pytest.approx([0, 0, 1000 * most])
    assert wild["lower"] < 1000 * (1 - most)


def test_a_season_of_zeros_has_no_upper_limit_wherever_it_is_shown_or_stored(geoframe):
    Path("sites.csv").write_text("year,miles,redds\n2020,1,3\n2020,1,5\n2021,1,0\n2021,1,0\n")
    Path("miles.csv").write_text("miles\n50\n")
    said = " ".join(
        geoframe("estimate", "sites.csv", "--stratum-miles", "miles.csv").stdout.split()
    )
    assert "with no upper limit" in said
    assert "with no upper limit" in Path("results/report.html").read_text(encoding="utf-8")
    stored = gf.read_results("results")
    assert stored.estimates["upper"].tolist() == [np.inf] * 2
    assert stored.sites_by_year["year"].tolist() == [2021, 2021, 2020, 2020]
    sites = pd.DataFrame({"stratum": "elk", "miles": 1, "redds": [1, 2]})
    later = gf.estimate_escapement(
        sites=sites, stratum_miles=STRATA, year=2022, earlier=["results/series.csv"]
    )
    assert np.isinf(later.series["upper"]).tolist() == [False, True, False]


def test_miles_surveyed_is_the_length_walked():
    sites = pd.DataFrame({"miles": 1.0, "miles_surveyed": 0.5, "redds": [5] * 4})
    results = gf.estimate_escapement(sites=sites, stratum_miles=pd.DataFrame({"miles": [50]}))
    assert results.estimates["estimate"].iloc[-1] == pytest.approx(500)


def test_a_multipliers_error_lowers_the_floor_of_counted_fish_only_by_its_own_share():
    sites = pd.DataFrame({"use": ["census"] + ["base"] * 3, "miles": 1, "redds": [60, 0, 0, 9]})
    results = gf.estimate_escapement(
        sites=sites, stratum_miles=pd.DataFrame({"miles": [41]}), adults_per_redd_se=0.2
    )
    lower = results.tables["Adults by stratum"]["lower"].iloc[-1]
    redds, shared = results.estimates.iloc[-1], 1.959964 * np.sqrt(np.log1p(0.1**2))
    fall = np.hypot(np.log(redds["lower"] / redds["estimate"]), shared)
    assert lower == pytest.approx(2 * redds["estimate"] / np.exp(fall))
    assert 120 / np.exp(shared) < lower < 120


@pytest.mark.parametrize(
    ("header", "cells", "meant"),
    [
        ("Outcome", ["Surveyed", "Access denied"], "status"),
        ("Qualified", ["Y", "N"], "status"),
        ("Survey Type", ["Random", "Standard"], "use"),
    ],
)
def test_a_column_that_sets_a_site_apart_is_asked_about(header, cells, meant):
    sites = pd.DataFrame({"miles": 1, "redds": [4, 0], header: cells})
    with pytest.raises(gf.InputError, match=f'"{header}" may mean "{meant}"'):
        gf.estimate_escapement(sites=sites, stratum_miles=pd.DataFrame({"miles": [10]}))
