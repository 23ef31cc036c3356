import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def assert_unbiased():
    """Checks that, on average, the base weights on each group of reaches add up to its miles.

    That makes the total unbiased for any fish that are even within the groups.
    """

    def check(samples, by="reach_id", miles=None):
        reaches = samples[0].frame.reaches
        group = reaches.set_index("reach_id", drop=False)[by]
        if miles is None:
            miles = reaches.groupby(by)["miles"].sum()
        sums = pd.DataFrame(
            base["weight"].groupby(base["reach_id"].map(group)).sum()
            for base in (s.sites[s.sites["use"].isin(["base", "census"])] for s in samples)
        )
        sums = sums.reindex(columns=miles.index).fillna(0.0)
        for values, truth in ((sums, miles), (sums.sum(axis=1), miles.sum())):
            error = values.std() / len(samples) ** 0.5
            np.testing.assert_array_less(
                abs(values.mean() - truth), 4.5 * error + 1e-4 * (truth + 1)
            )

    return check
