"""``[nosa]``: the agency's own fields of StreamNet's table of spawner abundance."""

from geoframe.trends.nosa_fields import NosaOptions


class Options(NosaOptions):
    """The fields, under the standard's names."""
