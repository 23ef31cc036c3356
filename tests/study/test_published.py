import pandas as pd

import geoframe as gf


def test_redds_per_mile_on_the_hoko_in_1988():
    """Lestelle and Weller (2002), Table 3."""
    parts = pd.DataFrame({"stratum": list("abc"), "miles": [6.9, 9.3, 32.2]})
    surveys = parts.assign(site_id=list("abc"), use="index", season_total=[129, 50, 482])
    density = gf.estimate_escapement(surveys=surveys.assign(peak_count=1)).estimates["density"]
    assert density.round(1).tolist() == [18.7, 5.4, 15.0, 13.7]
