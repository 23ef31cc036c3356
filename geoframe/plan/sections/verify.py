"""``[verify]``: what to sum up from the site checks."""

from geoframe.io.options import Section


class Options(Section):
    """The arguments of `verify` that ``[estimate]`` does not hold."""

    by: str | list[str] = "stratum"
    describe: list[str] | None = None
