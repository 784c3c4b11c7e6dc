"""`check` and the site say how each file of geodata was understood."""

import json

from markupsafe import escape

import flow

ODD = "R&D.tif"


def project(site, **values):
    house = ("POINT (5 5)", {"id": "h", "type": "house", "quantity": 700, **values})
    content = {
        "format": 1,
        "defaults": ["placeholder"],
        "objects": site.vector("o.gpkg", [house]),
        "hazards": [{"id": "h", "process": "flood_static", "return_periods": [100]}],
        "maps": [{"hazard": "h", "path": site.raster(ODD, [0.7, 0.1])}],
    }
    (site.folder / "project.json").write_text(json.dumps(content))
    return site.folder / "project.json"


def test_check_prints_the_account_under_each_file(site, command):
    path = project(site)
    assert f"\n{ODD}\n  Band 1 of 1 is read. It has 2 × 1 cells of 10 × 10 m.\n" in command("check", path).stdout
    geodata = json.loads(command("check", path, "--json").stdout)["geodata"]
    assert list(geodata) == ["o.gpkg, o", ODD]
    assert "1 object meets cells with data, from 0.7 m to 0.7 m." in geodata[ODD]


def test_a_refused_project_still_has_its_account(site, command):
    path = project(site, presence=7)
    refused = command("check", path)
    assert refused.exit_code == 2
    assert "Band 1 of 1 is read." in refused.stdout
    assert command("check", path, "--json").stdout == ""


def test_the_site_keeps_the_account(site):
    flow.run(project(site), out=site.folder / "out")
    page = (site.folder / "out" / "site" / "map.html").read_text(encoding="utf-8")
    assert f"<h3>{escape(ODD)}</h3>" in page
    assert "<li>1 object meets cells with data, from 0.7 m to 0.7 m.</li>" in page
    assert ODD not in page
