"""All that imports QGIS. It turns layers into tables and back, and holds no surveying."""
