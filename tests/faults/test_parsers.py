"""Seeded changes to sound input. Whatever comes of them, a parser gives a result or a refusal that can be printed."""

import io
import json
import os
import random
import re
import tomllib
import zipfile
from collections import Counter

import openpyxl
import pytest

import flow
from flow.engine.parse import FormulaError, Template, parse
from flow.tables.cells import numbers, texts
from flow.tables.read import read_table
from flow.tables.vocabulary import Vocabulary
from flow.text.problems import InputError, Problems
from flow.text.validation import parse_toml

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROUNDS = int(os.environ.get("HAZARDFLOW_FUZZ", "1"))
"""A multiple of the usual number of cases."""
NUMBERS = ["0", "-1", "1e308", "-1e308", "1e999", "1e-320", "nan", "inf", "9" * 30, "9" * 5000, "1,5", "1'0", "５", "²"]
SIGNS = [*"\"'\\,;\t\n\r ()[]{}<>&=%#.-\0\ufeff\u2028é", "", "\r\n"]
HEADERS = Vocabulary({"id": [], "name": [], "quantity": []})


def changed(text, chance, words=()):
    """With a few of its words or signs replaced, removed, moved or repeated."""
    parts = re.findall(r"[\w.]+|[\s\S]", text)
    for _change in range(chance.choice([1, 1, 2, 4])):
        at, length = chance.randrange(len(parts)), chance.choice([1, 1, 2, 8, 30])
        other = chance.randrange(len(parts))
        numeric = [index for index, part in enumerate(parts) if part[:1].isdigit()] or [at]
        match chance.randrange(6):
            case 0:
                parts[chance.choice(numeric)] = chance.choice(NUMBERS)
            case 1:
                parts[at] = chance.choice([*words, *SIGNS])
            case 2:
                parts.insert(at, chance.choice([*words, *SIGNS]))
            case 3:
                parts[at : at + length] = [""]
            case 4:
                parts[at:at] = parts[other : other + length]
            case 5:
                parts[at:at] = parts[at : at + length] * chance.choice([1, 3, 300])
    return "".join(parts)


def fuzz(cases, make, read):
    """Both outcomes have to be common, or the cases would test little."""
    outcomes = Counter()
    for seed in range(cases * ROUNDS):
        given = make(random.Random(seed))
        try:
            read(given)
            outcomes["read"] += 1
        except (InputError, FormulaError) as error:
            assert str(error).strip()
            outcomes["refused"] += 1
        except BaseException as error:
            error.add_note(f"Seed {seed}: {given!r:.1500}")
            raise
    assert min(outcomes["read"], outcomes["refused"]) >= cases / 20, outcomes


@pytest.fixture
def read_cells(tmp_path):
    def read(content):
        (path := tmp_path / "table").write_bytes(content)
        problems = Problems()
        if (table := read_table(path, "table", HEADERS, problems)) is not None:
            texts(table, "id", problems), numbers(table, "quantity", problems)
        assert table is not None or problems.errors
        problems.raise_errors()

    return read


def test_formulas():
    formulas = [
        "sum(a * b ** 2, over=(object, hazard), where=c > 0.5) / max(1, d - 3e2)",
        'twice(at(a, variant="baseline")) if given(b) and not 0 < c <= 1 else None',
        'min(curve(v, x), constant(3, "m")) + next(p) * has_next() - exp(-whole(q)) ** (1 / 2)',
    ]
    words = ["lambda", "**", "if", "over", "*a", "f'{a}'", "1j", "...", "twice", "sum", "b'x'", ":=", "0x" + "f" * 900]
    templates = {"twice": Template(("x",), "x + x")}
    fuzz(
        2000,
        lambda chance: changed(chance.choice(formulas), chance, words),
        lambda text: parse(text, templates),
    )


def test_delimited_text(read_cells):
    sound = 'Objects\nid,name,quantity\nh1,"Mill, ""old""",1.5\n="007",Rüfi,1\'200\nh3,"two\nlines",50\n'

    def make(chance):
        text = changed(sound.replace(",", chance.choice(",;\t")), chance, ["sep=;\n", '""', "id", "CHF"])
        return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")

    fuzz(250, make, read_cells)


def workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "name", "quantity"], ["h1", "Mill", 1.5], [7, None, 1200], ["h3", "=1+1", 3]):
        book.active.append(row)
    book.active["C3"].number_format = '#,##0.0 "m";[Red]-0'
    book.active["A3"].number_format = "000"
    book.active.merge_cells("B2:B3")
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}


def packed(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return file.getvalue()


SHEET = "xl/worksheets/sheet1.xml"


def test_sheet_xml(read_cells):
    parts = workbook_parts()
    words = ["XFD1048576", "A0", "ZZZZZZZ9", "A99999999999", "<c>", "<row>", "</v>", "e", "d", "str", "<!--", "x:c"]

    def make(chance):
        name = chance.choice([SHEET] * 6 + ["xl/styles.xml", "xl/workbook.xml"])
        return packed(parts | {name: changed(parts[name], chance, words)})

    fuzz(300, make, read_cells)


def transfer(inside):
    model = "Hazard_Mapping_LV95_V1_3.hazard_mapping"
    return (
        f'<TRANSFER xmlns="http://www.interlis.ch/INTERLIS2.3"><DATASECTION><{model} BID="b">'
        f'<{model}.synoptic_intensity TID="1"><intensity_class>high</intensity_class>'
        f"<return_period_in_years>100</return_period_in_years><impact_zone>{inside}</impact_zone>"
        f"</{model}.synoptic_intensity></{model}></DATASECTION></TRANSFER>"
    )


@pytest.fixture
def read_transfer(tmp_path):
    from flow.readers.gis.interlis import read_interlis

    def read(text):
        (tmp_path / "map.xtf").write_text(text, "utf-8")
        return read_interlis(tmp_path / "map.xtf", "map.xtf", None)

    return read


def test_interlis(read_transfer):
    corners = [f"<COORD><C1>{x}</C1><C2>{y}</C2></COORD>" for x, y in ((0, 0), (10, 0), (10, 10), (0, 0))]
    arc = "<ARC><C1>0</C1><C2>10</C2><A1>5</A1><A2>12</A2></ARC>"
    ring = f"<BOUNDARY><POLYLINE>{''.join(corners[:3])}{arc}{corners[3]}</POLYLINE></BOUNDARY>"
    sound = transfer(f"<SURFACE>{ring * 2}</SURFACE>")
    elements = re.findall(r"<(?:C\d|A\d|COORD|ARC|BOUNDARY)>.*?</(?:C\d|A\d|COORD|ARC|BOUNDARY)>", ring)

    def make(chance):
        # Most changes to the text only break the XML, so half of them change whole elements.
        if chance.random() < 0.5:
            return changed(sound, chance, ["<SURFACE/>", arc, "<!DOCTYPE a>", "&x;"])
        whole = chance.choice([*corners, arc, *(own for own in elements if own.count("<") == 2)])
        return sound.replace(whole, chance.choice(["", arc, whole * 3, changed(whole, chance)]), chance.choice([1, 9]))

    fuzz(600, make, read_transfer)


@pytest.mark.parametrize(
    ("inside", "said"),
    [
        ("<a>" * 5000 + "</a>" * 5000, "nested more than 100"),
        ("<COORD><C1>nan</C1><C2>0</C2></COORD>", "on no map"),
        ("<COORD><C1>0</C1><C2>0</C2></COORD><ARC><C1>1</C1><C2>0</C2><A1>0</A1><A2>9e6</A2></ARC>" * 1100, "points"),
    ],
    ids=["deep", "nan", "arcs"],
)
def test_interlis_without_bounds(read_transfer, inside, said):
    with pytest.raises(InputError, match=said):
        read_transfer(transfer(f"<SURFACE><BOUNDARY><POLYLINE>{inside}</POLYLINE></BOUNDARY></SURFACE>"))


def test_a_number_format_without_end(read_cells):
    parts = workbook_parts()
    with pytest.raises(InputError, match="damaged"):
        read_cells(packed(parts | {"xl/styles.xml": parts["xl/styles.xml"].replace("[Red]", "[" * 100_000)}))


def test_curves(house, tmp_path, compute):
    house["intensities"] = [own | {"intensity": None, "magnitude": 40} for own in house["intensities"]]
    house |= {"curves": "curves.csv", "parameters": [{"name": "vulnerability", "curve": "wall"}]}
    points = "wall,0,0,kJ\nwall,30,0.2,kJ\nwall,300,0.6,kJ\nwall,3000,1,kJ\n"

    def read(text):
        (tmp_path / "curves.csv").write_text("curve,x,y,unit\n" + text, "utf-8")
        risk = compute(house, tmp_path).variants["baseline"]["material_risk"]
        assert 0 <= risk < 650_000

    fuzz(40, lambda chance: changed(points, chance, ["J", "MJ", "m", "kJ**99", "%", "wall"]), read)
    for unit in ("\\", "9**9**9**9"):
        with pytest.raises(InputError, match="Give it one unit"):
            read(points.replace("kJ", unit, 1))


def test_the_guard_on_toml_refuses_nothing_that_is_shallow():
    dots = ".".join("a" * 30)
    sound = (
        f'a.b = "{dots}" # {dots}\nc = \'{dots}\'\nd = """\n{dots} = "1\\""\n"""\ne = \'\'\'{dots}\'\'\'\'\n[f."g.h"]\n'
    )

    def depth(value):
        return 1 + max(map(depth, value.values()), default=0) if isinstance(value, dict) else 0

    def read(text):
        try:
            expected = tomllib.loads(text)
        except (ValueError, RecursionError):
            raise FormulaError("no TOML") from None
        if depth(expected) <= 20:
            assert json.dumps(parse_toml(text)) == json.dumps(expected)

    fuzz(1000, lambda chance: changed(sound, chance, ['"""', "'''"]), read)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[{}]]", "x = {{ y = '\"', {} = 1 }}", 'x = """a""""\n{} = 1'])
@pytest.mark.parametrize("part", ["a.", '"a" . ', "'.'."])
def test_a_key_of_many_dotted_parts_never_reaches_tomllib(tmp_path, monkeypatch, form, part):
    (tmp_path / "project.toml").write_text(form.format(part * 20_000 + "a"))
    monkeypatch.delattr(tomllib, "loads")
    with pytest.raises(InputError, match="nested more than 20 deep"):
        flow.load(tmp_path)


@pytest.mark.parametrize(
    ("key", "most"), {"hazards": 10_000, "variants": 500, "measures": 5000, "futures": 20, "situations": 100}.items()
)
def test_a_list_past_its_limit(house, compute, key, most):
    with pytest.raises(InputError, match=f'key "{key}": There are .* entries, and the limit is') as raised:
        compute(house | {key: [{"id": number} for number in range(most + 1)]})
    assert len(raised.value.problems) == 1


def test_a_variant_may_have_a_measure_for_each_house_of_a_town(house, compute):
    house["measures"] = [{"id": f"m{i}", "investment": 100, "lifetime": 50, "maintenance_cost": 0} for i in range(501)]
    with pytest.raises(InputError, match="501 entries, and the limit is 500"):
        compute(house | {"variants": []})
    run = compute(house | {"variants": [{"id": "net", "measures": [own["id"] for own in house["measures"]]}]})
    # Each writes off 100 / 50 a year, and pays 2 % on half of its 100.
    assert run.variants["net"]["annual_cost"] == pytest.approx(501 * 3)


def test_scenarios_past_their_limit(house, compute):
    house["hazards"][0]["return_periods"] = [*range(1, 101), 300]
    with pytest.raises(InputError, match="at most 100 return periods") as raised:
        compute(house)
    assert len(raised.value.problems) == 1
