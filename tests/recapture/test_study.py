import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.simulation.carcasses import generate_marks


@pytest.fixture
def tables():
    return generate_marks(np.random.default_rng(11))


def run(tagged, carcasses, **options):
    return gf.mark_recapture(tagged, carcasses, **{"seed": 1, "replicates": 1000, **options})


def sampled(fish, marking, recovery, seed=3):
    """The two tables, for each fish's chances of being marked and of being found."""
    rng = np.random.default_rng(seed)
    fish = fish.assign(tag_id=[f"t{n}" for n in range(len(fish))])
    marked, found = (rng.random(len(fish)) < chance for chance in (marking, recovery))
    return fish[marked], fish.assign(tag_id=fish["tag_id"].where(marked))[found]


def test_a_generated_run_by_separate_arithmetic(tables):
    tagged, carcasses = tables
    total = run(tagged, carcasses, adult_mm=600, size_breaks_mm=[800])
    pairs = carcasses.merge(tagged, on="tag_id")
    line = np.polyfit(pairs["meps_mm"], pairs["fork_mm"], 1)
    fork = carcasses["tag_id"].map(tagged.set_index("tag_id")["fork_mm"])
    fork = fork.fillna(pd.Series(np.polyval(line, carcasses["meps_mm"])))
    at_large = tagged[(tagged["fork_mm"] >= 600) & (tagged["removed"] == "no")]
    adults = carcasses.assign(fork_mm=fork)[fork >= 600]

    def chapman(query):
        found = adults.query(query)
        marks = len(at_large.query(query))
        return (marks + 1) * (len(found) + 1) / ((found["marked"] == "yes").sum() + 1) - 1

    estimates = total.table.set_index("method")["estimate"]
    assert estimates["pooled"] == pytest.approx(chapman("fork_mm > 0"))
    assert estimates["sex"] == pytest.approx(chapman("sex == 'male'") + chapman("sex != 'male'"))
    assert estimates["size"] == pytest.approx(chapman("fork_mm < 800") + chapman("fork_mm >= 800"))
    assert estimates.notna().sum() == 6
    assert total.estimate == pytest.approx(3000, abs=3 * total.standard_error)
    assert len(total.details["fish"]) == len(tagged) + len(carcasses)
    parts = total.details["composition"]
    for split in ("sex == 'all'", "age == 'all'", "sex != 'all' and age != 'all'"):
        assert parts.query(split)["estimate"].sum() == pytest.approx(total.estimate)
    assert (parts["standard_error"] >= parts["share_se"] * total.estimate - 1e-9).all()


def test_selection_by_size_in_both_events_makes_the_size_estimate_stand():
    big = np.arange(20_000) < 10_000
    lengths = np.where(big, 900, 700) + np.random.default_rng(1).integers(-90, 90, len(big))
    fish = pd.DataFrame({"fork_mm": lengths, "age": np.where(big, 5, 3)})
    chance = np.where(big, 0.3, 0.08)
    total = run(*sampled(fish, chance, chance), size_breaks_mm=[800])
    assert (total.details["method"], total.details["case"]) == ("size", "III")
    assert "above the pooled" in total.details["reason"]
    assert total.estimate == pytest.approx(20_000, abs=3 * total.standard_error)
    assert total.details["estimates"]["pooled"].upper < 17_000
    young = total.details["composition"].iloc[0]
    assert young["share"] == pytest.approx(0.5, abs=3 * young["share_se"])


def test_selection_at_marking_alone_leaves_the_ages_fair():
    big = np.arange(10_000) < 5000
    fish = pd.DataFrame({"fork_mm": np.where(big, 900, 700), "age": np.where(big, 5, 3)})
    tagged, carcasses = sampled(fish, np.where(big, 0.4, 0.15), 0.3)
    total = run(tagged, carcasses)
    assert (total.details["method"], total.details["case"]) == ("pooled", "II")
    young = total.details["composition"].iloc[0]
    assert young["share"] == pytest.approx(0.5, abs=3 * young["share_se"])
    raw = total.details["samples"].query("age == '3'").set_index("sample")["share"]
    assert raw.tolist() == [(fish["age"] == 3).mean() for fish in (tagged, carcasses)]


def test_poor_mixing_makes_darroch_stand_even_with_unread_tags():
    late = np.arange(20_000) < 10_000
    fish = pd.DataFrame({"date": pd.Timestamp("2025-10-06") + pd.to_timedelta(7 * late, "D")})
    strays = np.random.default_rng(2).random(len(fish)) < 0.1
    fish["area"] = np.where(late ^ strays, "lower", "upper")
    recovery = np.where(fish["area"] == "lower", 0.4, 0.1)
    tagged, carcasses = sampled(fish, np.where(late, 0.3, 0.08), recovery)
    carcasses = carcasses.assign(
        marked=carcasses["tag_id"].notna(),
        tag_id=carcasses["tag_id"].where(carcasses.index % 5 > 0),
    )
    total = run(tagged.drop(columns="area"), carcasses.drop(columns="date"))
    assert total.details["method"] == "darroch_area"
    assert total.estimate == pytest.approx(20_000, abs=3 * total.standard_error)
    assert total.details["tests"].set_index("test").at["mark_by_area", "rejected"]


def test_fish_of_unknown_sex_are_spread_and_not_lost(tables):
    tagged, carcasses = tables
    tagged.loc[::4, "sex"] = "U"
    carcasses.loc[::3, "sex"] = None
    strata = run(tagged, carcasses).details["strata"].groupby("method")
    sums = strata[["marked", "inspected", "recaptured"]].sum()
    assert sums.loc["sex"].tolist() == pytest.approx(sums.loc["pooled"].tolist())


def test_a_class_without_recaptures_gives_no_estimate_and_says_so(tables):
    with pytest.warns(gf.DataWarning, match='no recaptures in "1040 and over"'):
        total = run(*tables, size_breaks_mm=[1040])
    assert np.isnan(total.table.set_index("method").at["size", "estimate"])


def test_breaks_and_pooled_areas_shape_darrochs_strata(tables):
    total = run(
        *tables,
        tagging_breaks=[date(2025, 10, 18)],
        recovery_breaks=[date(2025, 11, 12)],
        pool_areas={"middle": "lower"},
    )
    made = total.details["estimates"]
    assert list(made["darroch_area"].details["matrix"])[1:-1] == ["lower", "upper"]
    assert made["darroch_time"].table["stratum"][1] == "2025-10-18"


def test_tag_loss_is_corrected_only_without_a_permanent_mark():
    tagged = pd.DataFrame({"tag_id": range(486)})
    carcasses = pd.DataFrame({"tag_id": [*range(14), *[None] * 78]})
    with pytest.raises(gf.InputError, match="every carcass has a tag"):
        run(tagged, carcasses)
    carcasses = carcasses.assign(tags=pd.Series([2] * 6 + [1] * 8), area="upper")
    assert run(tagged, carcasses).estimate == pytest.approx(2536.288)
    assert run(tagged, carcasses, permanent_mark=True).estimate == 487 * 93 / 15 - 1
    carcasses.loc[20:23, ["tags", "marked"]] = [0, "yes"]
    assert run(tagged, carcasses).estimate == pytest.approx(2382.736842)


def test_too_few_recaptures_to_convert_lengths_asks_for_a_line(tables):
    tagged, carcasses = tables
    carcasses.loc[carcasses["marked"] == "yes", "meps_mm"] = None
    with pytest.raises(gf.InputError, match="meps_to_fork"):
        run(tagged, carcasses)
    fish = run(tagged, carcasses, meps_to_fork=(10, 1.2)).details["fish"]
    unmarked = fish.query("table == 'carcasses' and not recaptured")
    assert unmarked["fork_mm"].tolist() == (10 + 1.2 * carcasses["meps_mm"].dropna()).tolist()


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        (0, "tag_id", "B", 'row 2, column "tag_id".*another row'),
        (0, "removed", "yes", "was removed"),
        (0, "fork_mm", "81", "millimetres"),
        (0, "sex", "jack", 'column "sex"'),
        (1, "tag_id", "z", "no fish in"),
        (1, "tag_id", "b", "another row"),
        (1, "date", "2025-09-01", "before the fish was tagged"),
        (1, "marked", "no", "has a tag"),
        (1, "tags", "3", "0, 1 or 2"),
    ],
)
def test_bad_rows_are_named(table, column, value, message):
    tables = [pd.DataFrame({"tag_id": ["a", "b"], "date": "2025-10-01"}) for _ in range(2)]
    tables[table].loc[0, column] = value
    with pytest.raises(gf.InputError, match=message):
        run(*tables)


def test_no_recaptures_gives_no_estimate(tables):
    tagged, carcasses = tables
    with pytest.raises(gf.InputError, match="no recaptures"):
        run(tagged, carcasses[carcasses["marked"] == "no"], meps_to_fork=(0, 1.25))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"meps_to_fork": (5, 0.8)}, "must be longer"),
        ({"meps_to_fork": (1.2, 7)}, "by half at most"),
        ({"meps_to_fork": (1.2,)}, "intercept, slope"),
        ({"adult_mm": 60}, "adult_mm.*millimetres"),
        ({"size_breaks_mm": 80}, "size_breaks_mm.*millimetres"),
        ({"tagging_breaks": ["autumn"]}, "tagging_breaks.*dates are written"),
    ],
)
def test_options_in_the_wrong_unit_or_order_are_refused(tables, options, message):
    with pytest.raises(gf.InputError, match=message):
        run(*tables, **options)


def test_slips_in_the_carcasses_give_warnings(tables):
    tagged, carcasses = tables
    carcasses = carcasses.rename(columns={"meps_mm": "fork_mm"}).drop(columns="area")
    carcasses["tags"] = carcasses["tags"].where(carcasses["tag_id"].notna())
    with pytest.warns(gf.DataWarning) as caught:
        run(tagged, carcasses, tagging_breaks=[date(2024, 10, 10)])
    said = " ".join(str(warning.message) for warning in caught)
    assert re.search("at tagging by -(19|20) %", said)  # generated as 0.8 × fork + 5
    assert "set permanent_mark = true" in said
    assert '"2024-10-10" parts no fish' in said
