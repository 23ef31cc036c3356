"""``[verify]``: what to sum up from the site checks."""

from geoframe.io.options import PlanPath, Section


class Options(Section):
    """The arguments of `verify` that ``[estimate]`` does not hold."""

    by: str | list[str] = "stratum"
    describe: list[str] | None = None
    replace_zeros: bool = False
    output: PlanPath | None = None
