"""A damaged Parquet file gets a message: no traceback, and no end of the process."""

import io
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

CLEAN = {"id": [f"o{number}" for number in range(40)], "name": ["Mill", "Barn"] * 20, "quantity": [1.5, 2.5] * 20}


def written(table=None, **options):
    file = io.BytesIO()
    pq.write_table(table or pa.table(CLEAN), file, compression="none", **options)
    return file.getvalue()


@pytest.mark.parametrize("kept", [0, 4, 100, -100, -8, -1])
def test_a_file_that_is_cut_short(read, kept):
    found = read(written()[:kept], "t.parquet")
    assert found.table is None
    assert "damaged" in found.errors[0]


def test_a_changed_number_fails_its_checksum(read):
    data = written(write_page_checksum=True, write_statistics=False)
    before, after = (pa.array([value]).buffers()[1].to_pybytes() for value in (1.5, 9.5))
    assert data.count(before) == 1
    assert "damaged" in read(data.replace(before, after), "t.parquet").errors[0]


def test_a_text_that_is_not_utf_8(read):
    assert "damaged" in read(written().replace(b"Mill", b"M\xfcll"), "t.parquet").errors[0]


def test_any_changed_byte_gives_a_table_or_a_message(read):
    data, chance, refused = written(), random.Random(1), 0
    for position in range(4, len(data), 3):
        found = read(data[:position] + bytes([chance.randrange(256)]) + data[position + 1 :], "t.parquet")
        if found.table is None:
            assert found.errors
            refused += 1
        else:
            found.texts("name"), found.numbers("quantity")
    assert refused > 50
