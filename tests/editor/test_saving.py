"""An edit reaches the files whole or not at all, and harms nothing else in them."""

import json
import os
import tomllib
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flow.editing import ids
from flow.editing.files import toml_text
from flow.editing.files.disk import ChangedElsewhereError, recover
from flow.editing.grids.intensities import IntensityGrid
from flow.editing.grids.objects import ObjectGrid
from flow.editing.session import Session
from flow.text.problems import InputError

# From the README of the reference project: property 45.5 and people 118.745088 CHF a year, for one dwelling.
HOUSE = 164.245088
WITH_FILES = """\
objects = "{objects}"
intensities = "{intensities}"
[[hazards]]
id = "cliff"
process = "rockfall"
return_periods = [30, 100, 300]
"""
HITS = "object,hazard,return_period,intensity\nh1,cliff,100,medium\nh1,cliff,300,high\n"
OBJECTS = "id,type,quantity\nh1,house,1\n"


@pytest.fixture
def with_files(desk):
    def open_with(objects="objects.csv", intensities="intensities.csv", **files):
        text = WITH_FILES.format(objects=objects, intensities=intensities)
        return desk(**{"project_toml": text, "objects_csv": OBJECTS, "intensities_csv": HITS, **files})

    return open_with


def test_an_edit_changes_one_line_of_a_commented_file_and_undo_restores_its_bytes(desk):
    starter = desk("starter")
    before = starter.path.read_text()
    starter.set("lifetime", "40", measure="net")
    assert starter.path.read_text() == before.replace("lifetime = 50", "lifetime = 40")
    starter.session.undo()
    assert starter.path.read_text() == before
    starter.session.redo()
    assert starter.content["measures"][0]["lifetime"] == 40
    assert not starter.session.can_redo


def test_comments_and_unknown_keys_outlive_the_entries_around_them(desk):
    starter = desk("starter")
    starter.path.write_text(starter.path.read_text() + '\n[office]\nfile = "A-17"  # ours\n')
    starter.session.look()
    comments = [line for line in starter.path.read_text().splitlines() if line.lstrip().startswith("#")]
    starter.edit(ids.remove, "object", [0])
    starter.edit(ids.remove, "hazard", [0])
    starter.edit(ids.remove, "measure", [0])
    starter.edit(ids.add, "hazard")
    text = starter.path.read_text()
    assert [line for line in text.splitlines() if line.lstrip().startswith("#")] == comments
    assert 'file = "A-17"  # ours' in text
    assert [row["id"] for row in starter.content["objects"]] == ["house-2"]


_KEYS = st.sampled_from(["id", "name", "a b", "é"])
_ROW = st.dictionaries(_KEYS, st.integers(-9, 9) | st.text(max_size=4) | st.lists(st.integers(0, 3), max_size=2))
_CONTENT = st.fixed_dictionaries(
    {},
    optional={
        "name": st.text(max_size=5),
        "info": _ROW,
        "hazards": st.lists(_ROW, max_size=4),
        "objects": st.lists(_ROW, max_size=4),
    },
)


@given(st.lists(_CONTENT, min_size=2, max_size=5))
def test_any_content_can_follow_any_other_in_toml(contents):
    text, old = "# kept\n", {}
    for content in contents:
        text, old = toml_text.updated(text, old, content), content
        assert tomllib.loads(text) == content
        assert "# kept" in text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_csv_file_keeps_its_encoding_separator_title_and_columns(with_files, encoding):
    text = "Schadenpotenzial\r\nId;Typ;Menge;Parzelle;Name;\r\n"
    text += 'h1;house;1;"=""007""";Mühle;x\r\n\r\n"h2";house;1,5; 12;Säge;\r\n'
    saved = with_files(objects_csv=text.encode(encoding))
    saved.set("quantity", "2.125", object="h1")
    assert (saved.folder / "objects.csv").read_bytes() == text.replace(";1;", ";2,1250;").encode(encoding)
    assert saved.risk() == pytest.approx(2.125 * HOUSE, rel=1e-12)


def test_a_letter_that_the_old_encoding_lacks_is_not_lost(with_files):
    saved = with_files(objects_csv="id,name,type,quantity\nh1,Mühle,house,1\nh2,,house,1\n".encode("cp1252"))
    saved.enter(ObjectGrid(saved.view), "1", name='=Ćuk, "alt"\nneu')
    assert saved.view.assessment.project.objects.names.to_pylist() == ["Mühle", '=Ćuk, "alt"\nneu']
    assert "'=Ćuk" in (saved.folder / "objects.csv").read_text(encoding="utf-8-sig")


def test_a_doubtful_number_stays_an_error_when_another_cell_is_edited(with_files):
    saved = with_files(objects_csv="id;type;quantity;presence\nh1;house;1.200;\n")
    saved.set("presence", "0.5", object="h1")
    assert "two ways" in str(saved.view.assessment.errors[0])


def test_a_share_goes_into_a_column_of_per_cent_as_per_cent(with_files):
    saved = with_files(objects_csv="id,type,quantity,presence [%]\nh1,house,1,80\n")
    assert saved.view.manual.get("presence", {"object": "h1"}).text == "80 %"
    saved.set("presence", "0.4", object="h1")
    assert saved.risk() == pytest.approx(45.5 + 118.745088 / 2, rel=1e-12)


@pytest.mark.parametrize("kind", ["parquet", "xlsx", "outside", "link", "guessed encoding"])
def test_other_files_of_objects_are_never_rewritten(with_files, kind, tmp_path):
    name = {"parquet": "o.parquet", "xlsx": "o.xlsx", "outside": "../o.csv"}.get(kind, "o.csv")
    saved = with_files(objects=name)
    path = saved.folder / name
    if kind == "parquet":
        parquet.write_table(pa.table({"id": ["h1"], "type": ["house"], "quantity": [1.125], "Ort": ["Säge"]}), path)
    elif kind == "xlsx":
        import xlsxwriter

        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["id", "type", "quantity", "Ort"])
            sheet.write_row(1, 0, ["h1", "house", 1.125, "Säge"])
    else:
        if kind == "link":
            path.symlink_to(tmp_path / "elsewhere.csv")
        path.write_bytes("id,type,quantity,Ort\nh1,house,1.125,Säge\n".encode("cp850" if "guess" in kind else "utf-8"))
    saved.session.look()
    before, files = path.read_bytes(), saved.files()
    notes = saved.enter(ObjectGrid(saved.view), "0", name="Mill")
    assert notes == [f"{name} is left as it is. The project now reads objects-2.csv."]
    assert path.read_bytes() == before
    assert saved.risk() == pytest.approx(1.125 * HOUSE, rel=1e-12)
    assert saved.view.assessment.project.objects.extras["Ort"].to_pylist() == ["Säge"]
    saved.session.undo()
    assert saved.files() == files


def test_wide_intensities_are_unfolded_into_a_new_file(with_files):
    wide = "object,30,100,300\nh1,,medium,low\n"
    saved = with_files(intensities_csv=wide)
    saved.enter(IntensityGrid(saved.view, "cliff", "baseline", False), "h1", **{"300 intensity": "stark"})
    assert (saved.folder / "intensities.csv").read_text() == wide
    assert saved.risk() == pytest.approx(HOUSE, rel=1e-12)


def test_a_table_that_cannot_be_read_is_not_edited_or_orphaned(with_files):
    saved = with_files(intensities_csv=HITS + 'h1,"cliff,30,low\n')
    files = saved.files()
    with pytest.raises(InputError, match="until its errors are mended"):
        saved.edit(ids.rename, "object", 0, "h9")
    assert saved.files() == files


def test_a_json_project_keeps_its_schema_and_its_tables_inside(desk, house):
    saved = desk(file="p.json", p_json=json.dumps({"$schema": "s.json", **house}))
    saved.set("vulnerability", "0.2", object="h1", intensity="medium")
    written = json.loads(saved.path.read_text())
    assert written["$schema"] == "s.json"
    assert written["parameters"] == [{"name": "vulnerability", "object": "h1", "intensity": "medium", "value": 0.2}]


class Killed(BaseException):
    pass


def _failing_at(monkeypatch, count, error):
    replace, calls = Path.replace, iter(range(100))

    def failing(self, target):
        if next(calls) == count:
            raise error
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)


@pytest.mark.parametrize(("moves", "hazard"), [(0, "cliff"), (1, "wall"), (2, "wall")])
def test_an_edit_of_two_files_is_whole_or_absent_after_a_kill(with_files, desk_at, monkeypatch, moves, hazard):
    saved = with_files()
    _failing_at(monkeypatch, moves, Killed)
    with pytest.raises(Killed):
        saved.edit(ids.rename, "hazard", 0, "wall")
    again = desk_at(saved.path)
    assert again.content["hazards"][0]["id"] == hazard
    assert again.risk() == pytest.approx(HOUSE, rel=1e-12)
    assert not list(saved.folder.glob(".*"))


def test_a_file_changed_after_the_kill_is_not_overwritten(with_files, monkeypatch):
    saved = with_files()
    _failing_at(monkeypatch, 2, Killed)
    with pytest.raises(Killed):
        saved.edit(ids.rename, "hazard", 0, "wall")
    saved.path.write_text("name = 'theirs'")
    assert "project-recovered.toml" in str(Session(saved.path).notes[0])
    assert saved.path.read_text() == "name = 'theirs'"
    assert "wall" in (saved.folder / "project-recovered.toml").read_text()


def test_a_file_that_is_held_open_leaves_all_as_it_was(with_files, monkeypatch):
    saved = with_files()
    files = saved.files()
    _failing_at(monkeypatch, 2, PermissionError(13, "Permission denied"))
    with pytest.raises(InputError, match="was not saved"):
        saved.edit(ids.rename, "hazard", 0, "wall")
    assert saved.files() == files
    assert not list(saved.folder.glob(".*"))
    assert not saved.session.can_undo


@pytest.mark.parametrize(
    ("journal", "said"), [({"format": 2}, "newer"), ({"format": 1, "files": [["../x", None, "0"]]}, "damaged")]
)
def test_a_newer_or_foreign_journal_is_refused(tmp_path, journal, said):
    pending = tmp_path / "p" / ".hazardflow-edit-1"
    pending.mkdir(parents=True)
    (pending / "journal.json").write_text(json.dumps(journal))
    (pending / "0").write_text("x")
    with pytest.raises(InputError, match=said):
        recover(pending.parent)
    assert not (tmp_path / "x").exists()


def test_a_change_from_elsewhere_wins_even_if_size_and_time_are_the_same(with_files):
    saved = with_files()
    saved.edit(ids.add, "measure")
    path = saved.folder / "objects.csv"
    status = path.stat()
    path.write_text(OBJECTS.replace(",1\n", ",3\n"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(ChangedElsewhereError):
        saved.set("quantity", "2", object="h1")
    assert saved.view.manual.get("quantity", {"object": "h1"}).text == "3"
    assert not saved.session.can_undo


def test_an_edit_from_a_tab_that_is_behind_is_refused(with_files):
    saved = with_files()
    seen = saved.session.revision
    saved.set("quantity", "2", object="h1")
    with pytest.raises(ChangedElsewhereError):
        saved.session.edit(lambda edited: ids.remove(edited, "object", [0]), seen)
    assert saved.risk() == pytest.approx(2 * HOUSE, rel=1e-12)


def test_a_changed_table_of_defaults_is_noticed(desk):
    valley = desk("valley")
    assert not valley.session.look(closely=True)
    (valley.folder / "office.csv").write_text("name,value\n")
    assert valley.session.look()


def test_nothing_is_written_while_the_project_file_is_broken(with_files):
    saved = with_files()
    good = saved.path.read_text()
    saved.path.write_text("name = ")
    for _attempt in range(2):
        with pytest.raises(InputError):
            saved.edit(ids.add, "measure")
    assert saved.path.read_text() == "name = "
    saved.path.write_text(good)
    assert saved.session.look()
    assert saved.session.unreadable is None


def test_a_stray_quotation_mark_between_tabs_survives_an_edit_of_its_row(with_files):
    saved = with_files(objects_csv='id\tname\ttype\tquantity\nh1\t"Sun" north\thouse\t1\n')
    saved.enter(ObjectGrid(saved.view), "0", quantity="2")
    assert saved.view.assessment.project.objects.title(0) == '"Sun" north'
    assert saved.risk() == pytest.approx(2 * HOUSE, rel=1e-12)
