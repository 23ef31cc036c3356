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
