import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geoframe.telemetry.residence import mean_residence


def test_the_coos_residence_times(reference):
    groups = reference("residence_time")
    days = np.concatenate(
        [
            row.mean_days + row.sd_days * stats.zscore(np.arange(row.fish), ddof=1)
            for row in groups.itertuples()
        ]
    )
    sex = pd.Series(np.repeat(groups["sex"].to_numpy(), groups["fish"]))
    result = mean_residence(pd.Series(days), sex)
    found = {
        "pooled_mean_days": result.estimate,
        "pooled_sd_days": result.table["sd_days"].iloc[-1],
        "welch_t_test_p": result.details["p_value"],
    }
    expected = reference("residence_time_results").set_index("statistic")["recomputed"]
    assert found == pytest.approx(expected.to_dict(), rel=1e-8)
    interval = stats.ttest_1samp(days, 0).confidence_interval()
    assert (result.lower, result.upper) == pytest.approx(interval)


@pytest.mark.parametrize(
    ("days", "mean"), [([np.nan] * 4, np.nan), ([9, 11, 13, np.nan], 11), ([5] * 4, 5)]
)
def test_too_few_fish_or_no_spread_give_no_test(days, mean):
    result = mean_residence(pd.Series(days), pd.Series(["male", "male", "female", "female"]))
    assert result.estimate == pytest.approx(mean, nan_ok=True)
    assert np.isnan(result.details["p_value"])
