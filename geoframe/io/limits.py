"""Sizes past which input is refused at once. Each is well above a national frame."""

from geoframe.errors import InputError

LIMITS = {"segments": 50_000_000, "sites": 1_000_000}


def check_limit(what: str, count: float, cause: str, remedy: str) -> None:
    """Refuse more of something than `LIMITS` allows."""
    if count > LIMITS[what]:
        raise InputError(
            f"{cause} means {count:,.0f} {what}, but the limit is {LIMITS[what]:,}. {remedy}"
        )
