"""Intervals where the pooled estimate is biased, and sheets that would bias it."""

import pandas as pd
import pytest

import geoframe as gf
from geoframe.recapture.counts import from_classes
from geoframe.recapture.settings import Settings

TAGGED = pd.DataFrame({"tag_id": range(199), "sex": "f"})
CARCASSES = pd.DataFrame({"tag_id": [*range(39), *[None] * 160], "area": "upper"})


def by_sex(females, males, *more, **settings):
    rows = [("f", *females), ("m", *males), *more]
    table = pd.DataFrame(rows, columns=["sex", "marked", "inspected", "recaptured"])
    return from_classes(table, Settings(seed=1, replicates=1000, **settings)).only()


def run(tagged):
    return gf.mark_recapture(tagged, CARCASSES, seed=1, replicates=1000)


def test_a_bias_within_the_limit_is_in_the_interval():
    """Of 5,000 of each sex, 40 % of females and 22 % of males are handled at each event."""
    counts = (2000, 2000, 800), (1100, 1100, 242)
    total = by_sex(*counts)
    pooled, apart = (total.details["estimates"][method] for method in ("pooled", "sex"))
    assert total.estimate == pooled.estimate
    assert pooled.upper < 10_000 < total.upper == apart.upper
    assert total.lower == pooled.lower
    assert total.table.query("stands")["upper"].item() == total.upper
    assert "interval is widened" in total.details["reason"]
    with pytest.warns(gf.DataWarning, match="biased beyond its interval"):
        named = by_sex(*counts, limit=5, stands="pooled")
    assert named.upper == pooled.upper


def test_slight_selection_at_one_event_counts_beside_strong_selection_at_the_other():
    """Of 1,000 of each sex, 40 and 10 % are marked, and 30 and 22 % found (p = 0.11)."""
    total = by_sex((400, 300, 120), (100, 220, 22))
    assert total.upper == total.details["estimates"]["sex"].upper
    assert total.upper > total.details["estimates"]["pooled"].upper


@pytest.mark.parametrize("males", [(2000, 2000, 800), (2000, 1000, 400), (1000, 2000, 400)])
def test_selection_at_one_event_or_none_widens_nothing(males):
    total = by_sex((2000, 2000, 800), males)
    pooled = total.details["estimates"]["pooled"]
    for name in ("standard_error", "lower", "upper"):
        assert getattr(total, name) == getattr(pooled, name)


def test_classes_that_hold_only_some_of_the_fish_do_not_stand():
    with pytest.warns(gf.DataWarning, match="not of the same fish"):
        total = by_sex((50, 50, 10), (50, 50, 10), ("all", 199, 199, 39))
    assert total.estimate == 999


def test_fish_let_go_with_no_mark_are_not_marks():
    untagged = pd.DataFrame({"sex": ["f"] * 100})
    assert run(pd.concat([TAGGED, untagged.assign(marked="no")])).estimate == 999
    assert run(pd.concat([TAGGED, untagged.assign(marked="yes")])).estimate == 1499
    with pytest.raises(gf.InputError, match="whether this fish was marked"):
        run(pd.concat([TAGGED, untagged]))


def test_a_fish_given_one_tag_is_no_sign_of_tag_loss():
    carcasses = CARCASSES.assign(tags=[1, 2, 2] * 13 + [None] * 160)
    with pytest.raises(gf.InputError, match="every fish was given two"):
        gf.mark_recapture(TAGGED.assign(tags=[1, 2, 2] * 66 + [1]), carcasses)


@pytest.mark.parametrize("code", [0, 99])
def test_a_code_for_an_unread_scale_is_no_age(code):
    with pytest.raises(gf.InputError, match="no fish is that age"):
        run(TAGGED.assign(age=[code] + [4] * 198))


def test_removals_under_another_name_are_asked_about():
    tagged = TAGGED.assign(fate=["released"] * 159 + ["Harvested"] * 40)
    with pytest.raises(gf.InputError, match='"Harvested" may mean that 40 marks left'):
        run(tagged)
    assert run({"path": tagged, "columns": {"removed": ""}}).estimate == run(TAGGED).estimate


def test_removals_and_recaptures_under_their_own_headers_are_asked_about():
    with pytest.raises(gf.InputError, match="40 marks left"):
        run(TAGGED.assign(Mortality=["N"] * 159 + ["Y"] * 40))
    with pytest.raises(gf.InputError, match='"Recapture" may mean "marked"'):
        gf.mark_recapture(TAGGED, CARCASSES.assign(Recapture=["Y"] * 49 + ["N"] * 150))


def test_a_sum_under_any_name_is_no_class():
    rows = [("adults", 199, 199, 39), ("small", 99, 99, 19), ("big", 100, 100, 20)]
    table = pd.DataFrame(rows, columns=["size", "marked", "inspected", "recaptured"])
    with pytest.raises(gf.InputError, match="sums of the other classes"):
        from_classes(table, Settings(seed=1))
    for name, fish in (("All ages", 40), ("Total", 41)):
        with pytest.raises(gf.InputError, match="sum"):
            gf.partition(by_sex((99, 99, 19), (99, 99, 19)), {"3": 10, "4": 30, name: fish})


def test_tag_numbers_that_a_spreadsheet_made_decimal_are_the_same_tags():
    carcasses = CARCASSES.assign(tag_id=[f"{tag}.0" for tag in range(39)] + [None] * 160)
    assert gf.mark_recapture(TAGGED, carcasses, seed=1, replicates=1000).estimate == 999
