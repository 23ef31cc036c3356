import pandas as pd
import pytest

import geoframe as gf


def test_warnings_kept_for_a_report_point_at_the_users_line():
    sites = pd.DataFrame({"miles": [1.0, 1.0], "spawners": [0, 3]})
    with pytest.warns(gf.DataWarning) as caught:
        gf.estimate_escapement(sites=sites, stratum_miles=pd.DataFrame({"miles": [10.0]}))
    assert {warning.filename for warning in caught} == {__file__}
