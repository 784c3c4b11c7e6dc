"""What `run.duckdb` is called and holds, and the version of its format."""

FORMAT = 2
"""2 has findings with answers, verdicts as equations, magnitudes, futures, and operations in formulas that 1 lacks."""
FILE = "run.duckdb"
ATTACHMENT = "attachment_"
CURVES = "curves"
"""Only a run with curves has this table, and the column `curve` of its parameters."""
INPUT_TABLES = ("run_info", "documents", "objects", "intensity_rows", "parameters", "labels")
STATE = "state_"
"""With a future's position and one of `objects`, `intensity_rows` and `parameters`: that table as it stands then."""
CELL_COLUMNS = {"intensity": "cell_intensity", "magnitude": "cell_magnitude", "quantity": "cell_quantity"}
"""The lists in `intensity_rows` that hold each row's cells. Like `magnitude`, they exist only if a row has any."""
INTENSITIES_VIEW = """
CREATE VIEW intensities AS
SELECT objects.id AS object, hazard.label AS hazard, period.label::DOUBLE AS return_period, variant.label AS variant,
       CASE i.intensity WHEN 0 THEN 'none' WHEN 1 THEN 'low' WHEN 2 THEN 'medium' WHEN 3 THEN 'high' END AS intensity,
       i.low, i.medium, i.high, i.source, nullif(i.row, 0) AS row
FROM intensity_rows i
JOIN objects ON objects._position = i.object
JOIN labels hazard ON hazard.dimension = 'hazard' AND hazard.position = i.hazard
JOIN labels variant ON variant.dimension = 'variant' AND variant.position = i.variant
JOIN labels period ON period.dimension = 'return_period' AND period.hazard = i.hazard AND period.position = i.period
"""
