"""The shipped database, its text files and the terms."""

import csv
import subprocess
import sys

import duckdb
import pytest

from flow.defaults import store
from flow.defaults.shipped import build, tables_from_text
from flow.defaults.terms import TEXT_FILES, object_types, terms, text_rows, vocabulary
from flow.tables import database

GROUPS = ("process", "intensity", "kind", "type", "measure_type", "grade", "unit", "column")


def contents(path):
    with database.open_read_only(path) as connection:
        return {name: connection.sql(f"FROM {name}").to_arrow_table() for name in database.base_tables(connection)}


def test_database_agrees_with_the_text_files():
    stored = contents(store.DATABASE)
    assert stored.pop("defaults_format").to_pylist() == [{"format": store.FORMAT}]
    assert stored == tables_from_text(), "Run `python -m flow.defaults`."


def test_building_gives_the_committed_database(tmp_path):
    build(tmp_path / "it's.duckdb")
    assert contents(tmp_path / "it's.duckdb") == contents(store.DATABASE)
    assert [path.name for path in tmp_path.iterdir()] == ["it's.duckdb"]


def test_database_is_small_and_written_for_duckdb_1():
    content = store.DATABASE.read_bytes()
    assert len(content) < 300_000
    # The header: a checksum, "DUCK", and the storage version, which is 64 for DuckDB 1.0.
    assert content[8:12] == b"DUCK"
    assert int.from_bytes(content[12:20], "little") == 64


def test_every_sourced_value_is_kept(shared):
    with (shared / "defaults" / "values.csv").open(encoding="utf-8") as file:
        ours = text_rows(TEXT_FILES / "values.csv")
        assert [row for row in csv.DictReader(file) if row not in ours] == []


@pytest.mark.parametrize(
    ("values", "grades"),
    [(store.shipped_values, {"published", "secondary"}), (store.placeholder_values, {"placeholder"})],
)
def test_rows_are_graded_cited_and_scoped_once_by_known_words(values, grades):
    assert values().schema == store.SCHEMA
    rows = values().to_pylist()
    assert {row["grade"] for row in rows} == grades
    assert all(row["source"] and row["value"] is not None for row in rows)
    assert len({tuple(row[column] for column in ("name", *store.SCOPES)) for row in rows}) == len(rows)
    for column in ("process", "intensity", "kind"):
        assert {row[column] for row in rows} <= {None, *terms(column)}
    assert {row["type"] for row in rows} <= {None, *terms("type"), *terms("measure_type")}


def test_loading_does_not_import_pandas():
    code = "import sys, flow.defaults.store as s; s.shipped_values(); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_open_database_neither_writes_nor_reads_other_files():
    with database.open_read_only(store.DATABASE) as connection:
        with pytest.raises(duckdb.Error, match="read-only"):
            connection.execute("DELETE FROM default_values")
        with pytest.raises(duckdb.PermissionException):
            connection.execute("FROM read_csv(?)", [str(TEXT_FILES / "types.csv")])


def test_create_leaves_an_existing_file_alone():
    with pytest.raises(FileExistsError):
        database.create(store.DATABASE)


@pytest.mark.parametrize("group", GROUPS)
def test_every_spelling_finds_its_own_term(group):
    for term in terms(group).values():
        assert all(term.label.values())
        for spelling in (term.id, *term.label.values(), *term.aliases):
            assert vocabulary(group).find(f" {spelling.upper()} ") == term.id, spelling


def test_no_spelling_names_both_an_object_type_and_a_measure_type():
    """Both stand in the column `type` of a parameter table."""
    for term in terms("measure_type").values():
        for spelling in (term.id, *term.label.values(), *term.aliases):
            assert vocabulary("type").meanings(spelling) == ()


def test_words_of_hazard_maps_and_unspecific_processes_are_not_guessed():
    assert [vocabulary("intensity").find(word) for word in ("Restgefährdung", "erheblich")] == [None, None]
    assert [vocabulary("process").find(word) for word in ("flood", "Rutschung")] == [None, None]


def test_object_types_have_a_known_kind_and_unit():
    assert list(object_types()) == list(terms("type"))
    assert {each.kind for each in object_types().values()} == set(terms("kind"))
    assert {each.unit for each in object_types().values()} == set(terms("unit"))
