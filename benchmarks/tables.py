"""Time reading and checking tables of objects and intensities: python benchmarks/tables.py"""

import os
import platform
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xlsxwriter

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from flow.tables.cells import numbers, terms, texts
from flow.tables.read import read_table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import Problems

TERMS = {"type": ["house", "school", "barn"], "hazard": ["rock", "torrent"], "intensity": ["low", "medium", "high"]}
TEXTS = ["id", "object"]
NUMBERS = ["quantity", "unit_value", "return_period"]
HEADERS = Vocabulary(dict.fromkeys([*TERMS, *TEXTS, *NUMBERS], ()))


def make_tables(count):
    random = np.random.default_rng(1)
    ids = pa.array([f"b{number:07}" for number in range(count)])

    def some(column, length):
        return pa.array(TERMS[column]).take(random.integers(len(TERMS[column]), size=length))

    objects = {
        "id": ids,
        "type": some("type", count),
        "quantity": random.integers(1, 20, count),
        "unit_value": random.uniform(1e5, 1e6, count).round(2),
    }
    intensities = {
        "object": ids.take(np.repeat(np.arange(count), 3)),
        "hazard": some("hazard", 3 * count),
        "return_period": np.tile([30.0, 100.0, 300.0], count),
        "intensity": some("intensity", 3 * count),
    }
    return {"objects": pa.table(objects), "intensities": pa.table(intensities)}


def write_xlsx(table, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for position, name in enumerate(table.column_names):
            sheet.write_column(0, position, [name, *table[name].to_pylist()])


def read_and_check(path):
    problems = Problems()
    table = read_table(path, path.name, HEADERS, problems)
    for column in table.columns:
        if column in TERMS:
            terms(table, column, Vocabulary(dict.fromkeys(TERMS[column], ())), _("a term"), problems)
        else:
            (texts if column in TEXTS else numbers)(table, column, problems)
    problems.raise_errors()


def main():
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}; best of 3")
    cases = [("parquet", 1_000_000, pa.parquet.write_table), ("csv", 1_000_000, pa.csv.write_csv)]
    for suffix, count, write in [*cases, ("xlsx", 25_000, write_xlsx)]:
        with tempfile.TemporaryDirectory() as folder:
            for name, table in make_tables(count).items():
                write(table, Path(folder, f"{name}.{suffix}"))
            times = []
            for _attempt in range(3):
                start = time.perf_counter()
                for path in Path(folder).iterdir():
                    read_and_check(path)
                times.append(time.perf_counter() - start)
        print(f"{suffix:8}{count:>10,} objects and {3 * count:>9,} intensity rows: {min(times):.2f} s")


if __name__ == "__main__":
    main()
