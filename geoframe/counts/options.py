"""The options that turn counts into a site's value."""

from typing import Annotated

from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError

from geoframe.counts.curves import parse_tail


def _tail(value: object) -> float | str:
    try:
        return parse_tail(value)
    except ValueError as error:
        raise PydanticCustomError("tail", "{why}", {"why": str(error)}) from None


Tail = Annotated[float | str, BeforeValidator(_tail)]
Positive = Annotated[float, Field(gt=0, strict=True)]
