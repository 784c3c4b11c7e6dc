"""The yardstick: one DuckDB script that joins the files of `country.houses` and stores the same results, unchecked.

    python benchmarks/by_hand.py PROJECT OUT [--bare]

With --bare it stores only `scenario_results` and `object_results`.
"""

import sys

import duckdb

project, out, *bare = sys.argv[1:]
connection = duckdb.connect(out)
connection.execute("SET VARIABLE objects = ?", [f"{project}/objects.parquet"])
connection.execute("SET VARIABLE intensities = ?", [f"{project}/intensities.parquet"])
connection.execute("""
CREATE TABLE scenario_results AS
WITH scenarios(return_period, frequency, spatial_probability) AS (
    VALUES (30, 1 / 30 - 1 / 100, 0.01::DOUBLE), (100, 1 / 100 - 1 / 300, 0.03), (300, 1 / 300, 0.05)
), classes(intensity, vulnerability, lethality) AS (
    VALUES ('low', 0.01::DOUBLE, 0::DOUBLE), ('medium', 0.1, 0.0002), ('high', 0.3, 0.06)
)
SELECT 'baseline' AS variant, object, hazard, return_period::DOUBLE AS return_period,
       frequency * spatial_probability * vulnerability * 650000 * quantity AS material_risk,
       frequency * spatial_probability * lethality * 0.8 AS individual_risk,
       individual_risk * quantity * 2.24 AS fatality_risk,
       fatality_risk * 6600000 AS human_risk,
       0::DOUBLE AS indirect_risk,
       material_risk + human_risk AS collective_risk
FROM read_parquet(getvariable('intensities')) JOIN read_parquet(getvariable('objects')) ON id = object
JOIN scenarios USING (return_period) JOIN classes USING (intensity);

CREATE TABLE object_results AS
SELECT variant, object, fsum(COLUMNS('.*_risk')) FROM scenario_results GROUP BY ALL;
""")
connection.execute(f"""
CREATE {"TEMP VIEW" if bare else "TABLE"} variant_results AS
SELECT variant, max(individual_risk) AS max_individual_risk,
       fsum(COLUMNS('(material|fatality|human|indirect|collective)_risk'))
FROM object_results GROUP BY ALL;
""")
print(connection.execute("SELECT collective_risk FROM variant_results").fetchall()[0][0])
connection.close()
