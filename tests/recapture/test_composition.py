from itertools import product

import numpy as np
import pandas as pd
import pytest

import geoframe as gf


def study(classes):
    """Two tables from (traits, marks, carcasses, recaptures) for each class of fish."""
    tagged, carcasses = [], []
    for number, (traits, marks, found, again) in enumerate(classes):
        tags = [f"{number}-{i}" for i in range(marks)]
        tagged += [{"tag_id": tag, **traits} for tag in tags]
        carcasses += [{"tag_id": tags[i] if i < again else None, **traits} for i in range(found)]
    return pd.DataFrame(tagged), pd.DataFrame(carcasses).assign(area="river")


def run(tagged, carcasses):
    total = gf.mark_recapture(tagged, carcasses, seed=1, replicates=1000)
    return total, total.details["composition"].set_index(["sex", "age"])


@pytest.mark.parametrize(
    ("first", "second", "row"),
    [
        ({"sex": "F"}, {"sex": "M"}, ("female", "all")),
        ({"fork_mm": 900, "age": 4}, {"fork_mm": 700, "age": 3}, ("all", "4")),
        ({"fork_mm": 700, "age": 3}, {"fork_mm": 900, "age": 4}, ("all", "3")),
        ({"age": 4}, {"age": 3}, ("all", "4")),
    ],
)
def test_a_class_that_is_found_more_often_is_still_half_the_run(first, second, row):
    total, parts = run(*study([(first, 400, 800, 160), (second, 400, 460, 92)]))
    assert total.details["method"] == "pooled"
    assert parts.at[row, "estimate"] == pytest.approx(2000, rel=0.005)
    # Chapman's variance in each class, and the delta method for their ratio.
    relative = [(1 / r - 1 / 400 - 1 / c + 2 * r / (400 * c)) for c, r in ((800, 160), (460, 92))]
    assert parts.at[row, "share_se"] == pytest.approx(np.sqrt(sum(relative)) / 4, rel=0.02)


def test_ages_read_at_tagging_are_not_taken_from_the_recaptures_alone():
    tagged, carcasses = study([({"age": 3}, 130, 63, 3), ({"age": 4}, 129, 68, 8)])
    _, parts = run(tagged, carcasses.drop(columns="age"))
    assert parts["count"].tolist() == [130, 129]
    assert parts["share"].iloc[0] == pytest.approx(130 / 259)


def test_marks_sexed_only_as_carcasses_do_not_speak_for_the_rest():
    tagged, carcasses = study([({"sex": "F"}, 200, 1200, 120), ({"sex": "M"}, 600, 200, 60)])
    tagged.loc[::2, "sex"] = "unknown"
    total, parts = run(tagged, carcasses)
    assert (total.details["method"], round(total.estimate)) == ("sex", 3973)
    assert round(parts.at[("female", "all"), "estimate"]) == 1994


def test_with_too_few_recaptures_to_correct_the_fairer_sample_is_taken():
    _, parts = run(*study([({"sex": "F"}, 200, 300, 30), ({"sex": "M"}, 200, 40, 4)]))
    assert parts["share"].tolist() == pytest.approx([0.5, 0.5])


def test_where_either_sample_may_be_the_unfair_one_the_interval_holds_both():
    with pytest.warns(gf.DataWarning, match="too few to correct"):
        _, parts = run(*study([({"sex": "F"}, 200, 280, 6), ({"sex": "M"}, 200, 120, 4)]))
    assert parts["share_lower"].iloc[0] < 0.52 and parts["share_upper"].iloc[0] > 0.7


def test_scales_read_mostly_for_one_sex_do_not_skew_the_ages():
    tables = study([({"sex": "F", "age": 5}, 100, 100, 5), ({"sex": "M", "age": 3}, 100, 100, 5)])
    for fish in tables:
        fish.loc[(fish["sex"] == "M") & (fish.index % 4 > 0), "age"] = None
    assert run(*tables)[1].at[("all", "3"), "share"] == pytest.approx(0.5)


def test_the_ages_of_coos_2000_from_each_sample(reference):
    ages = reference("ages").query("study == 'coos' and year == 2000 and sex != 'all'")
    tagged, carcasses = (
        rows.loc[rows.index.repeat(rows["count"]), ["sex", "age"]]
        .reset_index(drop=True)
        .reindex(range(fish))
        for rows, fish in (
            (ages.query("sample == 'tagging'"), 880),
            (ages.query("sample == 'carcass'"), 694),
        )
    )
    marked = np.random.default_rng(1).permutation(694) < 192
    total, _ = run(tagged.assign(batch="punch"), carcasses.assign(marked=marked))
    four = total.details["samples"].query("age == '4'").set_index(["sex", "sample"])
    assert four.loc["all", "estimate"].round().tolist() == [1012, 1184]
    assert four.loc["female", "share_of_age"].round(3).tolist() == [0.578, 0.585]


def test_ages_are_true_where_both_events_favour_long_fish_within_each_size_class():
    """Each of eight lengths has 1,600 fish. Those of the two shortest are of age 3."""
    tagged, carcasses = [], []
    for step, handled in enumerate((200, 240, 320, 400, 480, 560, 640, 720)):
        fish = {"fork_mm": 600 + 50 * step, "age": 3 if step < 2 else 4}
        tags, again = [f"{step}-{n}" for n in range(handled)], handled**2 // 1600
        tagged.append(pd.DataFrame({"tag_id": tags, **fish}))
        found = [*tags[:again], *[None] * (handled - again)]
        carcasses.append(pd.DataFrame({"tag_id": found, **fish}))
    total = gf.mark_recapture(pd.concat(tagged), pd.concat(carcasses), seed=1, replicates=1000)
    young = total.details["composition"].iloc[0]
    assert young["share"] == pytest.approx(0.25, abs=0.025)
    assert young["share_lower"] < 0.25 < young["share_upper"]


def run_in_two_waves(marking, recovery):
    """Old fish come first and young ones later, 2,000 of each. A fifth die out of turn."""
    tagged, carcasses = [], []
    for (wave, age), death in product(enumerate([5, 3]), range(2)):
        fish = 1600 if wave == death else 400
        marks, found = round(fish * marking[wave]), round(fish * recovery[death])
        tags = [f"{wave}-{death}-{i}" for i in range(marks)]
        tagged += [
            {"tag_id": tag, "age": age, "date": f"2025-09-{1 + 7 * wave:02}"} for tag in tags
        ]
        seen = tags[: round(marks * recovery[death])]
        day = {"age": age, "date": f"2025-10-{6 + 7 * death:02}"}
        carcasses += [{"tag_id": tag, **day} for tag in seen + [None] * (found - len(seen))]
    return pd.DataFrame(tagged), pd.DataFrame(carcasses)


@pytest.mark.parametrize("aged", ["tagged", "carcasses"])
@pytest.mark.parametrize("marking", [(0.2, 0.2), (0.3, 0.1)])
@pytest.mark.parametrize("recovery", [(0.4, 0.4), (0.4, 0.1)])
def test_ages_from_one_event_allow_for_its_uneven_weeks(aged, marking, recovery):
    tagged, carcasses = run_in_two_waves(marking, recovery)
    (carcasses if aged == "tagged" else tagged).pop("age")
    assert run(tagged, carcasses)[1]["share"].tolist() == pytest.approx([0.5, 0.5], abs=0.005)


def test_with_few_recaptures_the_limits_take_in_either_sample():
    _, parts = run(*study([({"sex": "F"}, 50, 75, 9), ({"sex": "M"}, 50, 50, 5)]))
    lower, upper = parts.loc[("female", "all"), ["share_lower", "share_upper"]]
    assert lower < 0.5 - 1.8 * np.sqrt(0.25 / 100)
    assert upper > 0.6 + 1.8 * np.sqrt(0.24 / 125)


def test_sexes_from_carcasses_alone_are_said_to_be_unchecked():
    tagged, carcasses = study([({"sex": "F"}, 200, 300, 30), ({"sex": "M"}, 200, 100, 10)])
    with pytest.warns(gf.DataWarning, match="only for the carcasses"):
        run(tagged.drop(columns="sex"), carcasses)


def test_a_subsample_of_the_unmarked_carcasses_gives_the_estimate_by_sex():
    tagged, carcasses = study([({"sex": "F"}, 200, 1200, 120), ({"sex": "M"}, 600, 210, 60)])
    whole = run(tagged, carcasses)[0]
    carcasses.loc[carcasses["tag_id"].isna() & (carcasses.index % 3 > 0), "sex"] = None
    total = run(tagged, carcasses)[0]
    assert (total.details["method"], total.estimate) == ("sex", pytest.approx(whole.estimate))


def test_carcasses_that_were_not_measured_hold_their_share_of_jacks():
    tagged, carcasses = study([({"fork_mm": 800}, 400, 800, 100), ({"fork_mm": 450}, 50, 208, 8)])
    carcasses.loc[carcasses["tag_id"].isna() & (carcasses.index % 4 > 0), "fork_mm"] = None
    total = gf.mark_recapture(tagged, carcasses, adult_mm=600, seed=1, replicates=1000)
    assert total.estimate == pytest.approx(401 * 801 / 101 - 1)


def test_tag_loss_that_differs_by_sex_is_pointed_out():
    tagged, carcasses = study([({"sex": "F"}, 400, 400, 100), ({"sex": "M"}, 400, 400, 100)])
    one_lost = (carcasses["sex"] == "M") & (carcasses.index % 2 == 0)
    carcasses["tags"] = (2 - one_lost).where(carcasses["tag_id"].notna())
    with pytest.warns(gf.DataWarning, match="0 % of females and 11 % of males"):
        run(tagged, carcasses)


@pytest.mark.parametrize("unsampled", [["age"], ["age", "fork_mm"]])
def test_carcasses_sampled_at_a_rate_of_their_areas_own_stand_for_it(unsampled):
    old, young = {"age": 5, "fork_mm": 900}, {"age": 3, "fork_mm": 600}
    tagged, carcasses = study([(old, 400, 500, 100), (young, 400, 500, 100)])
    carcasses["area"] = carcasses["age"].map({5: "upper", 3: "lower"})
    carcasses.loc[(carcasses["area"] == "lower") & (carcasses.index % 5 > 0), unsampled] = None
    _, parts = run(tagged.drop(columns="age"), carcasses)
    assert parts["share"].tolist() == pytest.approx([0.5, 0.5], abs=0.005)


def test_carcasses_younger_than_any_mark_are_pointed_out():
    with pytest.warns(gf.DataWarning, match="100 of 600 carcasses are younger"):
        run(*study([({"age": 4}, 400, 500, 100), ({"age": 2}, 0, 100, 0)]))


def test_scales_from_every_recapture_and_few_others_do_not_favour_the_marked():
    tagged, carcasses = study([({"age": 3}, 800, 500, 200), ({"age": 5}, 200, 500, 50)])
    carcasses.loc[carcasses["tag_id"].isna() & (carcasses.index % 5 > 0), "age"] = None
    _, parts = run(tagged.drop(columns="age"), carcasses)
    assert parts["share"].tolist() == pytest.approx([0.5, 0.5])


def test_unmeasured_jacks_go_by_their_own_area_and_batch_marks():
    adults, jacks = {"fork_mm": 800}, {"fork_mm": 450}
    tagged, carcasses = study([(adults, 400, 800, 100), (jacks, 200, 400, 50)])
    lower = carcasses.index.isin(range(100, 450))
    carcasses["area"] = np.where(lower, "lower", "upper")
    carcasses.loc[~lower & (carcasses.index % 5 > 0), "fork_mm"] = None
    tagged, carcasses = (
        fish.assign(batch=fish.pop("tag_id").notna().map({True: "left"}))
        for fish in (tagged, carcasses)
    )
    total = gf.mark_recapture(tagged, carcasses, adult_mm=600, seed=1, replicates=1000)
    assert total.details["estimates"]["pooled"].estimate == pytest.approx(401 * 801 / 101 - 1)
