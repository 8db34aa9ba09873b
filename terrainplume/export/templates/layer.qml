<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
{% include "classes.xml" %}

</qgis>
