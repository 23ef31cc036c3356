import pandas as pd
import pytest


@pytest.fixture
def weekly():
    """Makes a site's weekly visits from columns of counts."""

    def make(site_id="a", start="2025-10-13", **columns):
        weeks = max(len(values) for values in columns.values() if not isinstance(values, str))
        dates = pd.date_range(start, periods=weeks, freq="7D")
        return pd.DataFrame({"site_id": site_id, "date": dates, **columns})

    return make
