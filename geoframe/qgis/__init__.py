"""geoframe in QGIS: the plugin in ``geoframe_qgis``, its installer, and the runs it asks for."""
