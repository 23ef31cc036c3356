import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoframe as gf
from geoframe.calibration.ranking import best_reaches, rank_indices
from geoframe.calibration.surveyors import compare_surveyors
from geoframe.stats.regression import regress


def test_every_published_factor(reference):
    years = reference("calibration").set_index("year")
    for _, rows in years.groupby("survey_set"):
        table = gf.calibrate(rows["index_value"], rows["escapement"]).table
        assert table["factor"].tolist() == pytest.approx(rows["recomputed"].tolist())
    aerial = years.query("survey_set == 'aerial' and year >= 1999")
    fit = gf.calibrate(aerial["index_value"].tolist(), aerial["escapement"].to_numpy())
    ours = [fit.factor, fit.standard_deviation, 100 * fit.cv, fit.standard_deviation**2]
    assert ours == pytest.approx(reference("calibration_summary")["recomputed"].tolist())


def test_labelled_series_pair_by_year():
    with pytest.warns(gf.DataWarning, match="1990"):
        fit = gf.calibrate({1990: 5, 2001: 10, 2002: 20}, pd.Series({2002: 100, 2001: 30}))
    assert fit.table[["year", "factor"]].values.tolist() == [[2001, 3], [2002, 5]]


def test_back_calculated_intervals_cover_a_new_year():
    rng, runs, covered = np.random.default_rng(6), 100, []
    for _ in range(runs):
        index = rng.uniform(200, 900, 205)
        escapement = index * rng.lognormal(1.2, 0.2, 205)
        new = gf.calibrate(index[:5], escapement[:5]).predict(index[5:])
        covered.append(((new["lower"] < escapement[5:]) & (escapement[5:] < new["upper"])).mean())
    assert np.mean(covered) == pytest.approx(0.95, abs=4 * np.std(covered) / np.sqrt(runs))


def test_one_year_or_an_index_of_zero_gives_no_interval():
    with pytest.warns(gf.DataWarning, match="One year"):
        assert gf.calibrate([10], [30]).predict([5])["upper"].isna().all()
    predicted = gf.calibrate([10, 20], [30, 70]).predict([0, 15, 21])
    assert predicted["upper"].isna().tolist() == [True, False, False]
    assert predicted["outside_range"].tolist() == [True, False, True]


def test_ranking_puts_short_series_and_those_with_a_zero_after_the_rest():
    wide = pd.DataFrame(
        {
            "zero": [1, 0, 3, 4],
            "short": [None, 10, 20, None],
            "rough": [9, 10, 35, 20],
            "steady": [5, 10, 21, 30],
        },
        [2000, 2001, 2002, 2003],
    )
    indices = wide.melt(var_name="index", ignore_index=False).reset_index(names="year")
    escapement = pd.Series({2001: 100, 2002: 200, 2003: 300})
    tables = rank_indices(indices.assign(survey_set="a"), escapement.to_frame("escapement"))
    ranked, earlier = tables["factors"], tables["back_calculated"]
    assert ranked["index"].tolist() == ["steady", "rough", "short", "zero"]
    assert "2001" in ranked["note"][3]
    assert earlier["estimate"][0] == pytest.approx(5 * (10 + 200 / 21 + 10) / 3)


@pytest.mark.parametrize(
    ("index", "escapement", "message"),
    [
        ([1, 2], [3], "in pairs"),
        ([0, 0], [3, 4], "above 0"),
        ([1, 2], [3, -4], "above 0"),
        ([], [], "No year"),
        (["a"], [3], "numbers"),
        ([np.inf], [3], "infinite"),
    ],
)
def test_bad_series_are_refused(index, escapement, message):
    with pytest.raises(gf.InputError, match=message):
        gf.calibrate(index, escapement)


def test_every_published_line_of_auc_on_redds(reference):
    seasons = reference("redds_vs_auc").groupby(["study", "year"])
    for season, rows in reference("redds_vs_auc_fits").groupby(["study", "year"]):
        reaches = seasons.get_group(season)
        line = regress(reaches["redds"], reaches["auc_spawners"])
        ours = {"n": len(line.table), **vars(line)}
        assert [ours[s] for s in rows["statistic"]] == pytest.approx(rows["recomputed"].tolist())


def test_prediction_limits_by_matrix_arithmetic():
    x, y = np.array([12.8, 18, 25, 31, 40.9]), np.array([3.1, 5.5, 6.2, 8.9, 11])
    design, new = np.column_stack([np.ones(5), x]), np.array([1, 50])
    terms, scatter = np.linalg.lstsq(design, y)[:2]
    variance = scatter[0] / 3 * (1 + new @ np.linalg.inv(design.T @ design) @ new)
    found = regress(x, y).predict([50]).iloc[0]
    assert found["upper"] == pytest.approx(new @ terms + stats.t.ppf(0.975, 3) * variance**0.5)
    assert found["outside_range"]
    with pytest.raises(gf.InputError, match="three pairs"):
        regress([1, 1, 1], [1, 2, 3])


@pytest.fixture
def repeats(reference):
    return reference("surveyor_counts").rename(columns={"test": "site_id", "redds": "count"})


def test_every_published_comparison_of_surveyors(reference, repeats):
    everyone = compare_surveyors(repeats)
    tests = {"ABCD": everyone, "ABD": compare_surveyors(repeats.query("surveyor != 'C'"))}
    surveyors = everyone.table.set_index("surveyor")
    for row in reference("surveyor_results").itertuples():
        if row.statistic == "anova_p":
            ours = tests[row.surveyors].p
            assert tests[row.surveyors].f == pytest.approx(row.recomputed_f)
        elif pd.isna(row.test):
            ours = surveyors.at[row.surveyors, row.statistic]
        else:
            ours = tests[row.surveyors].sites[row.statistic][int(row.test) - 1]
        assert ours == pytest.approx(row.recomputed)
    assert surveyors.at["C", "p_without"] == pytest.approx(tests["ABD"].p)


def test_two_surveyors_with_a_missed_site_give_the_paired_t_test(repeats):
    pair = repeats.query("surveyor in ['A', 'C']").iloc[1:]
    wide = pair.pivot(index="site_id", columns="surveyor", values="count").dropna()
    with pytest.warns(gf.DataWarning, match="not every surveyor"):
        assert compare_surveyors(pair).p == pytest.approx(stats.ttest_rel(wide.A, wide.C).pvalue)


def test_surveyors_who_cannot_be_compared(repeats):
    for rows, message in (
        (repeats.query("surveyor == 'A'"), "two surveyors"),
        (repeats.iloc[:0], "two surveyors|no rows"),
        (pd.concat([repeats, repeats[:1]]), "another count"),
    ):
        with pytest.raises(gf.InputError, match=message):
            compare_surveyors(rows)


def test_surveyors_of_a_single_reach_have_a_mean_and_range_and_no_test():
    counts = pd.DataFrame({"site_id": "a", "surveyor": [*"ABCDE"], "count": [10, 12, 7, 4, 4]})
    found = compare_surveyors(counts)
    assert found.sites[["mean", "min", "max"]].values.tolist() == [[7.4, 4, 12]]
    assert np.isnan(found.p)


def test_surveyors_of_one_species_and_year_are_chosen(repeats):
    first = repeats.assign(species="coho", year=2020)
    others = [first.assign(species="chum", count=1), first.assign(year=2021, count=1)]
    mixed = pd.concat([first, *others])
    with pytest.raises(gf.InputError, match="--species"):
        compare_surveyors(mixed)
    assert compare_surveyors(mixed, species="coho", year=2020).p == compare_surveyors(repeats).p
    assert len(compare_surveyors(mixed, species="coho").sites) == 2 * repeats["site_id"].nunique()


def test_the_errors_of_a_year_are_shown_in_its_factor_and_are_a_floor():
    redds, fish = np.array([523, 910, 1887]), np.array([1979, 2697, 5402])
    errors = fish * np.array([0.217, 0.16, 0.098]) / 1.96
    fit = gf.calibrate(redds, fish, escapement_se=errors)
    assert fit.table["factor_se"].round(2).tolist() == [0.42, 0.24, 0.14]
    pd.testing.assert_frame_equal(fit.predict([600]), gf.calibrate(redds, fish).predict([600]))

    index, fish = {2001: 10, 2002: 20}, {2002: 60, 2001: 30}
    lucky = gf.calibrate(
        index, fish, index_se={2002: 6, 2001: 3}, escapement_se={2001: 12, 2002: 24}
    )
    assert lucky.table["factor_se"].tolist() == pytest.approx([1.5, 1.5])
    assert lucky.predict([10])["standard_error"].item() == pytest.approx(10 * 1.5 * 1.5**0.5)
    with pytest.raises(gf.InputError, match="same form"):
        gf.calibrate(index, fish, index_se=[3, 6])


def test_an_index_of_zero_in_one_year_gives_the_ratio_of_sums():
    with pytest.warns(gf.DataWarning, match="sum of the escapements"):
        fit = gf.calibrate([0, 10, 30], [20, 80, 300])
    assert fit.factor == 10
    assert fit.standard_deviation == pytest.approx(20 / (40 / 3))


def test_each_known_year_is_predicted_from_the_others(reference):
    aerial = reference("calibration").query("survey_set == 'aerial' and year >= 1999")
    indices = aerial.rename(columns={"index_value": "value"})
    checked = rank_indices(indices, aerial.set_index("year")[["escapement"]])["predicted_known"]
    last = checked.set_index("year").loc[2001]
    assert [round(last[c]) for c in ("fitted", "estimate", "escapement")] == [6045, 6366, 5402]


def test_the_reaches_that_track_best_and_what_the_search_costs():
    fish = pd.Series([100.0, 200, 400, 300], range(2001, 2005))
    wobble = np.array([3, -5, 8, -2])
    sites = pd.DataFrame({"a": fish / 10 + wobble, "b": fish / 10 - wobble, "c": [30, 9, 12, 50]})
    found = best_reaches(sites, fish).set_index("site_ids")
    assert (found.index[0], len(found)) == ("a, b", 7)
    assert found.loc["a, b", ["factor", "error"]].tolist() == pytest.approx([10, 0])
    factors = fish / sites["c"]
    misses = [np.log(factors.drop(year).mean() / factors[year]) for year in fish.index]
    assert found.at["c", "error"] == pytest.approx(np.sqrt(np.mean(np.square(misses))))
    noise = pd.DataFrame(np.random.default_rng(0).lognormal(size=(4, 8)), fish.index, [*"abcdefgh"])
    lucky = best_reaches(noise, fish).iloc[0]
    assert lucky["error_of_search"] > lucky["error"]
    with pytest.raises(gf.InputError, match="3 years"):
        best_reaches(sites, fish[:2])


def test_years_as_numbers_and_as_text_are_not_paired():
    with pytest.raises(gf.InputError, match="none in common"):
        gf.calibrate({2001: 1, 2002: 2}, {"2001": 3, "2002": 5})
