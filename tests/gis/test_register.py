import csv

import pytest

from flow.defaults.terms import TEXT_FILES, object_types, text_rows
from flow.readers.gis.formats import is_located

HEADER = "EGID GKODE GKODN GSTAT GKLAS GANZWHG GVOL GGDENR"


@pytest.fixture
def register(site):
    def write(*rows, header=HEADER):
        """A row is the EGID, metres east of the origin, and the further cells; "-" is an empty cell."""
        lines = [header.split()]
        for row in rows:
            egid, east, *rest = row.split()
            place = ["-", "-"] if east == "-" else [str(2_600_000 + int(east)), "1200005.125"]
            lines.append(["" if cell == "-" else cell for cell in (egid, *place, *rest)])
        (site.folder / "gebaeude.csv").write_text("\n".join("\t".join(line) for line in lines))
        return "gebaeude.csv"

    return write


@pytest.fixture
def zones(site):
    return site.vector("map.gpkg", [((0, 0, 10, 10), {"Intensitaet": "stark"})])


def listed(found):
    columns = (found.located.table.columns[key].to_pylist() for key in ("id", "type", "quantity"))
    return list(zip(*columns, strict=True))


def test_existing_buildings_are_typed_and_sized(site, register, zones):
    path = register(
        "1 5 1004 1110 1 800 7", "2 5 1004 1122 12 5000 7", "3 50 1004 1251 - 2400 7", "4 5 1007 1110 1 - 7"
    )
    assert is_located(site.folder / path)
    found = site.overlay(path, zones)
    assert listed(found) == [("1", "house", 1), ("2", "apartment", 12), ("3", "industrial_building", 2400)]
    assert found.of() == {"1": "high", "2": "high"}
    assert "1 building does not count" in found.warnings


def test_buildings_without_type_or_size_are_listed(site, register, zones):
    good = "1 5 1004 1110 1 - 7"
    found = site.overlay(register(good, "2 50 1004 - - 90 7", "3 50 1004 1263 - 0 7", "4 50 - 1110 1 - 7"), zones)
    assert found.of() == {"1": "high"}
    for phrase in ('gives a type: "2". No map hits', 'size them: "3". No map hits', '(GSTAT): "4". No map hits'):
        assert phrase in found.warnings
    assert found.attachments["map_objects"].column("lacks").to_pylist() == [None, "type", "quantity", "status"]

    errors = site.overlay(
        register(good, "2 5 1004 9999 - 90 7", "3 5 1004 1263 - - 7", "4 - 1004 1110 1 - 7"), zones
    ).errors
    for phrase in ('gives a type: "2". Their risk cannot', 'size them: "3". Their risk cannot', 'no geometry: "4"'):
        assert phrase in errors


def test_a_project_has_its_own_classes_and_picks_a_municipality(site, register, zones):
    (site.folder / "classes.csv").write_text("GKLAS;Typ;Menge\n1242;garage;2\n;shed;\n")
    path = register("1 5 1004 1242 - 90 7", "2 5 1004 - - 60 7", "3 5 1004 1121 - - 7", "4 5 1004 1110 1 - 8")
    found = site.overlay({"path": path, "building_classes": "classes.csv", "where": {"GGDENR": 7}}, zones)
    assert listed(found) == [("1", "garage", 2), ("2", "shed", 60), ("3", "house", 2)]
    assert 'take the quantity of their class: "1", "3"' in found.warnings


def test_added_columns_win(site, register, zones):
    rows = "1 5 1004 1274 - - 7 church 900 30", "2 5 1004 1271 1 700 7 - - -"
    found = site.overlay(register(*rows, header=f"{HEADER} type quantity people"), zones)
    assert listed(found) == [("1", "church", 900), ("2", "livestock_barn", 700)]
    assert "people" in found.located.table.columns


def test_residents_are_not_hidden(site, register, zones, compute):
    """Two buildings of the register may share their coordinates."""
    path = register("1 5 1004 1271 1 700 7", "2 50 1004 1271 1 700 7", "3 5 1004 1271 - 700 7")
    content = {
        "objects": path,
        "defaults": ["placeholder"],
        "hazards": [{"id": "h", "process": "rockfall", "return_periods": [100]}],
        "maps": [{"hazard": "h", "path": zones}],
    }
    found = [(own.code, own.objects, own.serious) for own in compute(content, site.folder).problems]
    assert [own for own in found if own[2]] == [("uncounted_dwellings", ("1",), True)]
    assert ("uncounted_dwellings", ("2",), False) in found
    assert "unknown_column" not in [own[0] for own in found]


def test_the_shipped_table_has_every_class_of_the_register(shared):
    with (shared / "geodata" / "building-register" / "kodes_codes_codici.csv").open(encoding="utf-8") as file:
        codes = {row["CECODID"] for row in csv.DictReader(file, delimiter="\t") if row["CMERKM"] == "GKLAS"}
    rows = text_rows(TEXT_FILES / "gwr-classes.csv")
    assert {row["building_class"] for row in rows} == codes
    assert {object_types()[row["type"]].unit for row in rows} == {"dwelling", "m3"}
