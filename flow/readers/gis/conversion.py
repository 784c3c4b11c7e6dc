"""How to turn geodata of a format that is not read into one that is."""

from pathlib import PurePath

from flow.text.messages import Message, _

_ARCHIVES = (".zip", ".7z", ".rar", ".gz", ".tgz", ".tar", ".xz")
_INTERLIS = (".itf", ".xtf", ".ili")
_OF_A_SHAPEFILE = (".dbf", ".shx", ".prj", ".cpg")
_OF_A_GIS = (".qgz", ".qgs", ".qlr", ".qml", ".aprx", ".mxd", ".lyr", ".lyrx", ".vrt")
_DRAWINGS = (".dxf", ".dwg", ".dgn")
_VECTORS = (
    *(".ifc", ".kml", ".kmz", ".gml", ".gpx", ".osm", ".pbf", ".fgb", ".tab", ".mif"),
    *(".sqlite", ".mdb", ".geojsonl", ".geojsons", ".topojson", ".xml"),
)
_GRIDS = (".img", ".adf", ".flt", ".bil", ".nc", ".grd", ".sdat", ".xyz", ".jp2")
CONVERTIBLE = (*_ARCHIVES, *_INTERLIS, *_OF_A_SHAPEFILE, *_OF_A_GIS, *_DRAWINGS, *_VECTORS)
"""What may hold features."""


def conversion(path: PurePath) -> Message:
    suffix, names = path.suffix.lower(), {"name": path.name, "stem": path.stem}
    if suffix in _ARCHIVES:
        return _("Unpack it, and name the file that is in it.")
    if suffix in _INTERLIS:
        return _(
            "Convert the transfer file, with its model beside it, into a GeoPackage: with the Model Baker of QGIS, or "
            'java -jar ili2gpkg.jar --import --doSchemaImport --defaultSrsCode 2056 --dbfile "{stem}.gpkg" "{name}" '
            "(21781 for coordinates in LV03).",
            **names,
        )
    if suffix in _OF_A_SHAPEFILE:
        return _("It is a part of a Shapefile. Name the .shp file.")
    if suffix in _OF_A_GIS:
        return _("It only points to data. Open it in its GIS, and export the layer as a GeoPackage or a GeoTIFF.")
    if suffix in (".pdf", ".png", ".jpg", ".jpeg", ".svg"):
        return _("It is a picture. Ask its author for the geodata behind it.")
    if suffix in _GRIDS:
        return _('Convert it into a GeoTIFF, in QGIS or with: gdal_translate "{name}" "{stem}.tif"', **names)
    if suffix in _DRAWINGS:
        return _(
            "Import the drawing into QGIS, turn its closed lines into polygons, and save them as a GeoPackage with "
            'their CRS. Its layers become the attribute "Layer", which "columns" can name.'
        )
    return _(
        'Convert it into a GeoPackage, in QGIS (Export, Save Features As) or with: ogr2ogr "{stem}.gpkg" "{name}"',
        **names,
    )
