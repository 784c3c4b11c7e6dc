import subprocess
import sys

import pyarrow as pa

from flow.resources import SHIPPED
from flow.tables.arrays import sums_by, table_of


def test_sums_by_keys_pass_over_a_null():
    table = pa.table({"a": ["x", "y", "x", None], "b": [1.0, 2.0, 1.0, 1.0], "risk": [1.0, None, 2.5, 4.0]})
    assert sums_by(table, ["a", "b"], "risk") == {("x", 1): 3.5, ("y", 2): 0, (None, 1): 4}
    assert sums_by(table, ["b"]) == {(1,): 3, (2,): 1}
    assert sums_by(table.slice(0, 0), ["a", "b"], "risk") == {}


def test_a_table_of_rows_is_that_of_arrow():
    schema = pa.schema([("name", pa.string()), ("value", pa.float64()), ("row", pa.int32())])
    rows = [{"name": "a", "row": 3}, {"value": 0.5, "row": None}]
    assert table_of(rows, schema) == pa.Table.from_pylist(rows, schema)


def test_running_the_demo_does_not_import_pandas():
    script = "import sys, flow; flow.run(sys.argv[1]).summary(); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, SHIPPED / "examples" / "village"]).returncode == 0
