"""Writes small INTERLIS 2.3 transfer files."""

FEDERAL = "Hazard_Mapping_LV95_V1_3.hazard_mapping"
SOLOTHURN = "SO_AFU_Naturgefahren_20240515.Befunde"
WEST, EAST, BOTH = (0, 0, 10, 10), (20, 0, 30, 10), (0, 0, 30, 10)


def transfer(site, model, *objects):
    """An object is its class, its west, south, east and north or None, and its attributes. Its TID is its position."""
    written = "".join(_object(f"{model}.{kind}", tid, *rest) for tid, (kind, *rest) in enumerate(objects))
    (site.folder / "map.xtf").write_text(
        f'<TRANSFER xmlns="http://www.interlis.ch/INTERLIS2.3"><DATASECTION><{model} BID="b">{written}</{model}>'
        "</DATASECTION></TRANSFER>"
    )
    return "map.xtf"


def synoptic(box, process="r_rock_fall", level="high", **more):
    attributes = {"intensity_class": level, "return_period_in_years": 100, "subproc_synoptic_intensity": process}
    return "synoptic_intensity", box, attributes | more


def _object(tag, tid, box, attributes):
    parts = [
        f'<{key} REF="{text}"/>' if key.endswith("_R") else f"<{key}>{text}</{key}>" for key, text in attributes.items()
    ]
    if box:
        west, south, east, north = box
        ring = (west, south), (east, south), (east, north), (west, north), (west, south)
        line = "".join(f"<COORD><C1>{2600000 + x}</C1><C2>{1200000 + y}</C2></COORD>" for x, y in ring)
        parts.append(f"<area><SURFACE><BOUNDARY><POLYLINE>{line}</POLYLINE></BOUNDARY></SURFACE></area>")
    return f'<{tag} TID="{tid}">{"".join(parts)}</{tag}>'
