"""The charts of a run, in one theme, for the site, the PDF and the editor."""

from flow.report.charts.appraisal import cost_and_risk, probability_consequence
from flow.report.charts.figure import Figure, to_png, to_spec, to_svg
from flow.report.charts.futures import risk_over_time
from flow.report.charts.individual import individual_risks
from flow.report.charts.risks import benefit_and_cost, risk_by

__all__ = [
    "Figure",
    "benefit_and_cost",
    "cost_and_risk",
    "individual_risks",
    "probability_consequence",
    "risk_by",
    "risk_over_time",
    "to_png",
    "to_spec",
    "to_svg",
]
