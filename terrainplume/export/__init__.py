"""Results as files: GeoTIFFs, tables, a QGIS project and the report."""
