"""The algorithms: one for each command, one for any plan, and one that makes layers of edits."""

import html
import re
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterVectorLayer,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from . import child, edits, results
from .copies import View
from .parameters import LAYERS, definition, given
from .sources import chosen, file_of, source

_BLANKS = (
    "What you leave blank is taken from the plan, if the input is one, or else has its usual "
    "value. Where the log names a flag, such as --reach-id, it means the box of that name."
)


class _Algorithm(QgsProcessingAlgorithm):
    def __init__(self, known, command):
        super().__init__()
        self._known, self._command = known, command

    def name(self):
        return self._command["name"]

    def displayName(self):
        name, summary = self.name().capitalize(), self._command["help"][0].rstrip(".")
        return summary if summary.startswith(f"{name} ") else f"{name}: {summary}"

    def shortHelpString(self):
        return "\n".join(html.escape(part) for part in [*self._command["help"][1:], _BLANKS])

    def flags(self):
        # They read and change the project's layers, which only the main thread may do.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def _given(self, parameters, context):
        """The parameters that were given, by name."""
        values = {
            about["name"]: given(
                about, self.parameterDefinition(about["name"]), parameters, context
            )
            for about in self._command["parameters"]
        }
        return {name: value for name, value in values.items() if value is not None}


class Command(_Algorithm):
    """One of geoframe's commands."""

    def createInstance(self):
        return Command(self._known, self._command)

    def initAlgorithm(self, configuration=None):
        for about in self._command["parameters"]:
            self.addParameter(definition(about))
        opening = QgsProcessingParameterBoolean("OPEN_REPORT", "Open the report", True)
        opening.setFlags(opening.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(opening)
        # As an HTML output, QGIS would announce it after a run that failed too.
        self.addOutput(QgsProcessingOutputFile("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("PLAN", "The run's plan"))

    def checkParameterValues(self, parameters, context):
        # QGIS would refuse a plan, a folder or a table that it cannot open. geoframe checks them.
        known = [one.name() for one in self.parameterDefinitions()]
        if unknown := sorted(set(parameters) - set(known)):
            return False, f"There is no parameter {', '.join(unknown)}. Use {', '.join(known)}."
        return True, ""

    def processAlgorithm(self, parameters, context, feedback):
        return self._run(
            self._command, self._given(parameters, context), parameters, context, feedback
        )

    def _run(self, command, values, parameters, context, feedback):
        project = context.project()
        abouts = {about["name"]: about for about in command["parameters"]}
        for name in values.keys() & {"INPUT", "OUTPUT"}:
            if isinstance(values[name], dict):
                values[name] = {"path": str(Path(values[name]["path"]).absolute())}
        choices = {
            name: [chosen(one, context) for one in (value if abouts[name]["many"] else [value])]
            for name, value in values.items()
            if abouts[name]["kind"] in LAYERS
        }
        home, folder = _folders(values, abouts, choices, project)
        _warn_if_temporary(folder, feedback)
        if "EDITS" in choices:
            drawn = edits.drawn_edits(choices["EDITS"][0], context, folder, feedback) or {}
            if "LINES" in drawn and "LINES" in values:
                raise QgsProcessingException(
                    "The lines to add are with the edits. Leave Lines blank."
                )
            values |= drawn
            choices = {name: ones for name, ones in choices.items() if name not in drawn}
        for name, ones in choices.items():
            files = [source(one, abouts[name], self._known, folder, feedback) for one in ones]
            values[name] = files if abouts[name]["many"] else files[0]

        request = {"command": command["name"], "values": values, "digest": self._known["digest"]}
        open_layers, result = results.OpenLayers(project), None
        try:
            result = child.run(request, home, feedback, open_layers.release)
        finally:
            open_layers.reopen(replaced=result is not None)
        _log(result, feedback)

        written = [Path(path) for path in result["written"]]
        if project and written:
            results.load(project, Path(result["output"]), written)
        pages = [p for p in written if p.suffix == ".html" and not p.stem.endswith("map")]
        report = min(pages, key=lambda p: (p.stem != "report", len(p.parts)), default=None)
        wanted = utils.iface and self.parameterAsBoolean(parameters, "OPEN_REPORT", context)
        if wanted and report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))
        feedback.setProgress(100)
        return {
            "OUTPUT": result["output"],
            "PLAN": result["plan"],
            "REPORT": report and str(report),
        }


class RunPlan(Command):
    """Any command, on a plan."""

    def __init__(self, known):
        commands = {command["name"]: command for command in known["commands"]}
        flags = {about["name"]: about for about in commands["draw"]["parameters"]}
        plan = {**flags["INPUT"], "kind": "plan", "label": "Plan", "help": "A .toml file."}
        which = {**plan, "name": "COMMAND", "kind": "choice", "choices": list(commands)}
        which |= {"label": "Command", "help": "Which part of the plan to run."}
        year = {**flags["YEAR"], "help": "The season, where there are several.", "advanced": False}
        about = [
            "Run a command on a plan.",
            "To change an option too, choose the plan as the input of the command's own dialog.",
        ]
        parameters = [plan, which, year, flags["FORCE"]]
        super().__init__(known, {"name": "plan", "help": about, "parameters": parameters})
        self._commands = commands

    def createInstance(self):
        return RunPlan(self._known)

    def processAlgorithm(self, parameters, context, feedback):
        values = self._given(parameters, context)
        command = self._commands.get(values.pop("COMMAND", None))
        if command is None or "INPUT" not in values:
            raise QgsProcessingException(f"Choose a plan, and one of {', '.join(self._commands)}.")
        abouts = {about["name"]: about for about in command["parameters"]}
        if "YEAR" in values and "YEAR" not in abouts:
            raise QgsProcessingException(f"{command['name']} takes no year. Leave it blank.")
        if abouts["INPUT"]["kind"] in LAYERS:
            path = values["INPUT"]["path"]
            values["INPUT"] = [path] if abouts["INPUT"]["many"] else path
        values = {name: value for name, value in values.items() if name in abouts}
        return self._run(command, values, parameters, context, feedback)


class MakeEdits(_Algorithm):
    """Layers in which to draw the edits for ``revise``."""

    def __init__(self, known):
        revise = next(command for command in known["commands"] if command["name"] == "revise")
        about = [
            "Make layers in which to place barriers and draw added habitat.",
            'Edit them, and then run Revise with "map edits" as its Edits. It reads both layers.',
        ]
        names = ("REACH_ID", "STRATUM", "OUTPUT")
        shared = [one for one in revise["parameters"] if one["name"] in names]
        super().__init__(known, {"name": "edits", "help": about, "parameters": shared})

    def createInstance(self):
        return MakeEdits(self._known)

    def initAlgorithm(self, configuration=None):
        lines = [QgsProcessing.SourceType.TypeVectorLine]
        self.addParameter(QgsProcessingParameterVectorLayer("INPUT", "Layer: The streams", lines))
        for about in self._command["parameters"]:
            self.addParameter(definition(about))

    def processAlgorithm(self, parameters, context, feedback):
        frame = self.parameterAsVectorLayer(parameters, "INPUT", context)
        values, names = self._given(parameters, context), frame.fields().names()
        if "OUTPUT" in values:
            path = Path(values["OUTPUT"]["path"]).absolute()
        else:
            path = _folders({}, {}, {"INPUT": [View(frame)]}, context.project())[0] / "edits.gpkg"
        if path.suffix.lower() != ".gpkg":
            raise QgsProcessingException(f"{path}: give a name that ends in .gpkg.")
        _warn_if_temporary(path.parent, feedback)
        if {"reach_id", "stratum", "miles"} <= set(names):  # as in a frame that geoframe wrote
            values = {"REACH_ID": "reach_id", "STRATUM": ["stratum"], **values}
        reach_id, strata = values.get("REACH_ID"), values.get("STRATUM", [])
        if missing := [name for name in [reach_id, *strata] if name and name not in names]:
            raise QgsProcessingException(f'"{frame.name()}" has no field {", ".join(missing)}.')
        layers = edits.make_layers(path, frame, reach_id, strata, self._known["actions"])
        if context.project():
            results.add_group(context.project(), path, layers)
        return {"OUTPUT": str(path)}


def _folders(values, abouts, choices, project):
    """The folder that relative paths and default outputs start from, and the one for copies."""
    files = [
        one if isinstance(one, Path) else file_of(one.layer) for one in choices.get("INPUT", ())
    ]
    if isinstance(values.get("INPUT"), dict):
        files = [Path(values["INPUT"]["path"])]
    places = [Path(project.homePath())] if project and project.homePath() else []
    places += [file.parent for file in files if file and file.parent.is_dir()]
    if "OUTPUT" not in values:
        if not places:
            raise QgsProcessingException("Choose where to write the output, or save the project.")
        return places[0], places[0]
    output = Path(values["OUTPUT"]["path"])
    places += [parent for parent in output.parents if parent.is_dir()]
    return places[0], output if abouts["OUTPUT"]["kind"] == "folder" else output.parent


def _warn_if_temporary(folder, feedback):
    if folder.is_relative_to(QgsProcessingUtils.tempFolder()):
        feedback.pushWarning(f"{folder} is temporary. QGIS deletes it when it closes.")


def _log(result, feedback):
    for part in result["text"].strip().split("\n\n"):
        if re.search("^[ ─]*─[ ─]*$", part, re.MULTILINE):
            # The log is HTML, which would close up a table's spaces.
            feedback.pushConsoleInfo(part if utils.iface is None else part.replace(" ", "\xa0"))
        else:
            feedback.pushInfo(part)
    if result["warnings"] and utils.iface:
        note = "The run gave warnings. Read them under the dialog's Log tab."
        utils.iface.messageBar().pushWarning("geoframe", note)
    if result["plan"]:
        feedback.pushInfo(f"The plan that repeats this run is {result['plan']}")
