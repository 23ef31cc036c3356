"""QGIS's picker for each kind of parameter, and the value that it stands for."""

import re

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
)

from .sources import crs_text

LAYERS = ("layer", "lines")
OUTPUTS = ("file", "folder")

_LONGEST_LABEL = 62  # a longer one would widen the dialog
_NO_AND_YES = ["no", "yes"]  # in this order, so that 0 and 1 mean the same as indices
_BETWEEN = {"field": ";", "choice": "[;,]", "integer": r"[\s;]"}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def definition(about):
    """The QGIS parameter for one of a command's."""
    name, kind, many = about["name"], about["kind"], about["many"]
    label = f"{about['label']}: {about['help'].rstrip('.')}"
    if kind in OUTPUTS:
        label = f"Output {kind}. If skipped: the plan's, or by the project"
    elif len(label) > _LONGEST_LABEL:
        label = label[: _LONGEST_LABEL - 1].rsplit(" ", 1)[0] + "…"
    types = QgsProcessing.SourceType
    if kind in LAYERS and many:
        made = QgsProcessingParameterMultipleLayers(name, label, types.TypeVector)
    elif kind in LAYERS:
        shape = types.TypeVectorLine if kind == "lines" else types.TypeVector
        made = QgsProcessingParameterFeatureSource(name, label, [shape])
    elif kind == "plan":
        made = QgsProcessingParameterFile(name, label, fileFilter="Plans (*.toml)")
    elif kind == "field":
        made = QgsProcessingParameterField(name, label, None, about["parent"], allowMultiple=many)
    elif kind == "crs":
        made = QgsProcessingParameterCrs(name, label)
    elif kind in ("choice", "yes_or_no"):
        choices = about["choices"] or _NO_AND_YES
        made = QgsProcessingParameterEnum(name, label, choices, many, usesStaticStrings=True)
    elif kind == "switch":
        made = QgsProcessingParameterBoolean(name, label, False)
    elif kind in ("integer", "number") and not many:
        numbers = QgsProcessingParameterNumber.Type
        number = numbers.Integer if kind == "integer" else numbers.Double
        made = QgsProcessingParameterNumber(name, label, number)
    elif kind == "file":
        formats = "GeoPackage (*.gpkg);;CSV (*.csv)"
        made = QgsProcessingParameterFileDestination(name, label, formats, createByDefault=False)
    elif kind == "folder":
        made = QgsProcessingParameterFolderDestination(name, label, createByDefault=False)
    else:
        made = QgsProcessingParameterString(name, label + " (one a line)" * many, multiLine=many)
    flags = QgsProcessingParameterDefinition.Flag
    if not about["required"] and kind != "switch":
        made.setFlags(made.flags() | flags.FlagOptional)
    if about["advanced"]:
        made.setFlags(made.flags() | flags.FlagAdvanced)
    made.setHelp(about["help"])
    return made


def given(about, made, parameters, context):
    """A parameter's value, or None if it was not given. Layers are left as QGIS has them.

    QGIS's own ``parameterAs`` functions would make 0, False or the first choice of a blank.
    """
    kind, value = about["kind"], parameters.get(about["name"])
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if _is_blank(value):
        return None
    if kind in OUTPUTS:
        return {"path": QgsProcessingParameters.parameterAsFileOutput(made, parameters, context)}
    if kind == "plan":
        return {"path": str(value)}
    if kind == "crs":
        if isinstance(value, QgsCoordinateReferenceSystem) and not value.isValid():
            return None
        crs = QgsProcessingParameters.parameterAsCrs(made, parameters, context)
        return crs_text(crs) if crs.isValid() else str(value)
    if kind in ("switch", "yes_or_no"):
        truth = _TRUTHS.get(str(value).lower())
        if truth is None:
            raise QgsProcessingException(f'{about["name"]}: found "{value}". Give yes or no.')
        return truth if kind == "yes_or_no" else truth or None
    if not about["many"]:
        return _one(about, value)
    if isinstance(value, str):
        value = re.split(_BETWEEN.get(kind, "[\r\n]"), value)
    values = value if isinstance(value, (list, tuple)) else [value]
    return [_one(about, one) for one in values if not _is_blank(one)] or None


def _one(about, value):
    if about["kind"] in LAYERS:
        return value
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if about["kind"] == "choice":
        return {str(index): one for index, one in enumerate(about["choices"])}.get(text, text)
    return text if about["kind"] == "field" else text.strip()


def _is_blank(value):
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, type(NULL)) and value == NULL)
