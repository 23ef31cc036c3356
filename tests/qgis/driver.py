"""Runs in QGIS's Python: evaluates the code that the tests send, a line of JSON at a time."""

import json
import sys
import traceback

from qgis import core, utils
from qgis.PyQt.QtCore import QDate, QUrl

application = core.QgsApplication([], False, sys.argv[1])
application.initQgis()
sys.path.insert(0, f"{sys.argv[1]}/python/plugins")
import geoframe_qgis  # noqa: E402

plugin = geoframe_qgis.classFactory(utils.iface)
plugin.initProcessing()
project = core.QgsProject.instance()


class Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.seen = {"log": [], "warnings": [], "errors": [], "progress": []}
        self.progressChanged.connect(self.seen["progress"].append)
        self.cancel_at = cancel_at

    def pushInfo(self, text):
        self.seen["log"].append(text)

    pushConsoleInfo = pushInfo

    def pushWarning(self, text):
        self.seen["warnings"].append(text)

    def reportError(self, text, fatal=False):
        self.seen["errors"].append(text)

    def setProgressText(self, text):
        if text == self.cancel_at:
            self.cancel()


def new_context():
    context = core.QgsProcessingContext()
    context.setProject(project)
    return context


def algorithm(name):
    return application.processingRegistry().createAlgorithmById(f"geoframe:{name}")


def run(name, cancel_at=None, **parameters):
    made, context, feedback = algorithm(name), new_context(), Feedback(cancel_at)
    assert made.checkParameterValues(parameters, context)[0]
    results, ok = made.run({"OPEN_REPORT": False, **parameters}, context, feedback)
    return {"ok": ok, **results, **feedback.seen}


def source(value, folder, table=True):
    """The file that a command would be given for a layer."""
    from geoframe_qgis import link, sources

    context, feedback = new_context(), Feedback()
    choice = sources.chosen(value, context)
    found = sources.source(
        choice,
        {"table": table, "kind": "layer"},
        link.read("commands"),
        sources.Path(folder),
        feedback,
    )
    return found, feedback.seen["warnings"]


def add(address, provider="ogr"):
    layer = core.QgsVectorLayer(address, "Río streams", provider)
    assert layer.isValid(), address
    return project.addMapLayer(layer)


def add_text(path, options="geomType=none"):
    address = bytes(QUrl.fromLocalFile(path).toEncoded()).decode()
    return add(f"{address}?type=csv&detectTypes=yes&{options}", "delimitedtext")


def add_feature(layer, wkt=None, **values):
    """As the form does it: with the defaults, and not yet saved."""
    layer.startEditing()
    shape = core.QgsGeometry.fromWkt(wkt) if wkt else core.QgsGeometry()
    values = {layer.fields().indexOf(name): value for name, value in values.items()}
    context = layer.createExpressionContext()
    assert layer.addFeature(core.QgsVectorLayerUtils.createFeature(layer, shape, values, context))


def selection(layer, expression):
    layer.selectByExpression(expression)
    return core.QgsProcessingFeatureSourceDefinition(layer.id(), True)


def shown(name):
    [layer] = project.mapLayersByName(name)
    return layer


names = {**vars(core), **globals(), "QDate": QDate}
for line in sys.stdin:
    request = json.loads(line)
    names.update(request["names"])
    try:
        *statements, last = request["code"].strip().split("\n")
        exec("\n".join(statements), names)
        answer = {"value": eval(last, names)}
    except Exception:
        answer = {"failure": traceback.format_exc()}
    print(json.dumps(answer, default=str), flush=True)
