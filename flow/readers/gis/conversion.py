"""How to turn a file of a format that is not read into one that is."""

from flow.text.messages import Message, _

_OF_A_GIS = (".qgz", ".qgs", ".qlr", ".qml", ".aprx", ".mxd", ".lyr", ".lyrx", ".vrt")
_GRIDS = (".img", ".adf", ".flt", ".bil", ".nc", ".grd", ".sdat", ".xyz", ".jp2")


def conversion(suffix: str) -> Message:
    suffix = suffix.lower()
    if suffix in (".zip", ".7z", ".rar", ".gz", ".tgz", ".tar", ".xz"):
        return _("Name the file inside it, and unpack an archive first.")
    if suffix in (".itf", ".ili"):
        return _(
            "Convert an INTERLIS 1 transfer file, with its model beside it, into a GeoPackage: "
            "java -jar ili2gpkg.jar --import --doSchemaImport --defaultSrsCode 2056 --dbfile map.gpkg map.itf "
            "(21781 for coordinates in LV03). Or ask for INTERLIS 2."
        )
    if suffix in (".dbf", ".shx", ".prj", ".cpg"):
        return _("It is a part of a Shapefile. Name the .shp file.")
    if suffix in _OF_A_GIS:
        return _("It only points to data. Open it in its GIS, and export the layer as a GeoPackage or a GeoTIFF.")
    if suffix in (".pdf", ".png", ".jpg", ".jpeg", ".svg"):
        return _("It is a picture. Ask its author for the geodata behind it.")
    if suffix in _GRIDS:
        return _("Convert it into a GeoTIFF, in QGIS or with: gdal_translate map{suffix} map.tif", suffix=suffix)
    if suffix in (".dxf", ".dwg", ".dgn"):
        return _(
            "Import the drawing into QGIS, turn its closed lines into polygons, and save them as a GeoPackage with "
            'their CRS. If its layers are the classes, state columns = { intensity = "Layer" }.'
        )
    return _(
        "Convert it into a GeoPackage, in QGIS (Export, Save Features As) or with: ogr2ogr map.gpkg map{suffix}",
        suffix=suffix,
    )
