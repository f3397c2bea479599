"""All of the surveying. Nothing below this package imports QGIS."""
