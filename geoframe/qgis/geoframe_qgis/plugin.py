"""What QGIS loads: the Processing provider, and one item of the menu."""

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtWidgets import QAction, QFileDialog, QMessageBox

from . import link
from .algorithms import Command, MakeEdits, RunPlan


class Provider(QgsProcessingProvider):
    def id(self):
        return "geoframe"

    def name(self):
        return "geoframe"

    def versionInfo(self):
        return link.read("commands")["version"]

    def loadAlgorithms(self):
        known = link.read("commands")
        for command in known["commands"]:
            self.addAlgorithm(Command(known, command))
        self.addAlgorithm(RunPlan(known))
        self.addAlgorithm(MakeEdits(known))


class Plugin:
    def __init__(self, iface):
        self._iface, self._provider, self._action = iface, None, None

    def initProcessing(self):
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self):
        self.initProcessing()
        self._action = QAction("Find geoframe's Python…", self._iface.mainWindow())
        self._action.triggered.connect(self._find_python)
        self._iface.addPluginToMenu("geoframe", self._action)

    def unload(self):
        if self._action is not None:
            self._iface.removePluginMenu("geoframe", self._action)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._provider = self._action = None

    def _find_python(self):
        window = self._iface.mainWindow()
        # A virtual environment's Python is a link, and what it points to has no geoframe.
        python, _ = QFileDialog.getOpenFileName(
            window,
            "The Python that geoframe is installed in",
            link.read("link")["python"],
            options=QFileDialog.Option.DontResolveSymlinks,
        )
        if python:
            try:
                link.renew(python)
            except link.LinkError as error:
                QMessageBox.warning(window, "geoframe", str(error))
            else:
                QMessageBox.information(window, "geoframe", "geoframe is found. Restart QGIS.")
