"""The fields of StreamNet's NOSA table that an agency fills in, and the standard's rules for each.

Source: Pacific States Marine Fisheries Commission, Coordinated Assessments Data Exchange Standards,
version 20240517, table A1.
"""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from geoframe.io.options import Section


def _text(most: int | None = None, pattern: str | None = None) -> Any:
    return StringConstraints(strip_whitespace=True, min_length=1, max_length=most, pattern=pattern)


_Long = Annotated[str, _text()]
_Line = Annotated[str, _text(255)]
_Name = Annotated[str, _text(30)]
_Whole = Annotated[int, Field(ge=0, strict=True)]
_Share = Annotated[float, Field(ge=0, le=1, strict=True)]
_Species = Literal[
    "Bull trout", "Chinook salmon", "Chum salmon", "Coho salmon", "Sockeye salmon", "Steelhead"
]
_Run = Literal[
    "Spring",
    "Summer",
    "Fall",
    "Late fall",
    "Winter",
    "Spring/summer",
    "Both summer & winter",
    "Early",
    "Late",
    "Both early & late",
    "N/A",
]

REQUIRED = (
    *("TimeSeriesID", "CommonName", "Run", "PopID", "PopFit", "EstimateType", "WaterBody"),
    *("SpawningYear", "ContactAgency", "MethodNumber", "BestValue", "NullRecord", "DataStatus"),
    *("ContactPersonFirst", "ContactPersonLast", "ContactPhone", "ContactEmail", "SubmitAgency"),
    "Publish",
)
AGES = (*(f"Age{age}Prop" for age in range(2, 11)), "Age11PlusProp")
# The ranges of TimeSeriesID that belong to an agency.
SERIES_IDS = {
    "ODFW": ((50_000, 59_999), (500_000, 599_999)),
    "WDFW": ((100_000, 199_999),),
    "IDFG": ((40_000, 49_999),),
}


class SeriesFields(Section):
    """The fields that may hold for every year."""

    TimeSeriesID: _Whole | None = None
    CommonName: _Species | None = None
    Run: _Run | None = None
    PopID: _Whole | None = None
    PopFit: Literal["Same", "Portion", "Multiple"] | None = None
    PopFitNotes: _Long | None = None
    WaterBody: _Line | None = None
    RecoveryDomain: _Line | None = None
    ESU_DPS: _Line | None = None
    MajorPopGroup: _Line | None = None
    CommonPopName: _Line | None = None
    ContactAgency: _Line | None = None
    MethodNumber: _Whole | None = None
    BestValue: Literal["Yes", "No", "Not specified"] | None = None
    DataStatus: Literal["Draft", "Reviewed", "Final"] | None = None
    ContactPersonFirst: _Name | None = None
    ContactPersonLast: _Name | None = None
    ContactPhone: _Name | None = None
    ContactEmail: Annotated[str, _text(50, r"^[^@\s]+@[^@\s]+$")] | None = None
    SubmitAgency: Annotated[str, _text(15)] | None = None
    Publish: Literal["Yes", "No"] | None = None
    ProtMethName: _Long | None = None
    ProtMethURL: _Long | None = None
    ProtMethDocumentation: _Long | None = None
    MethodAdjustments: _Long | None = None
    OtherDataSources: _Line | None = None
    NOBroodStockRemoved: _Whole | None = None
    Comments: _Long | None = None


class YearFields(SeriesFields):
    """Those, and the fields that can only be one year's."""

    ID: (
        Annotated[str, _text(36, r"^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$")] | None
    ) = None
    CompilerRecordID: Annotated[str, _text(36)] | None = None
    NOSJF: _Share | None = None
    HOSJF: _Share | None = None
    Age2Prop: _Share | None = None
    Age3Prop: _Share | None = None
    Age4Prop: _Share | None = None
    Age5Prop: _Share | None = None
    Age6Prop: _Share | None = None
    Age7Prop: _Share | None = None
    Age8Prop: _Share | None = None
    Age9Prop: _Share | None = None
    Age10Prop: _Share | None = None
    Age11PlusProp: _Share | None = None


class NosaOptions(SeriesFields):
    """The agency's fields, with those of single `years`, and what the estimates cannot say."""

    group: str | None = None
    no_hatchery_fish: Annotated[bool, Field(strict=True)] = False
    jacks: Literal["excluded", "included"] | None = None
    years: dict[int, YearFields] = Field({})
