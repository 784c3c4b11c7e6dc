"""The uncertainty of a run, read from its tables `uncertainty_*`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.break_even import BreakEven, focus_of
from flow.analysis.limits import wholes_of
from flow.analysis.uncertainty.ranges import names_of
from flow.analysis.verdicts import RATIOS, verdict_of
from flow.engine.layout import Indices
from flow.project.edition import BASELINE, RATIO
from flow.project.futures import LIFETIME_RATIO, in_future
from flow.project.parameters import Parameters
from flow.runs.findings.answers import answered
from flow.runs.run import Run
from flow.tables.arrays import is_valid, text_array, text_scalar, to_arrow, to_numpy, whole
from flow.text.messages import Message, _, ngettext
from flow.text.numbers import beside, separators, significant
from flow.text.problems import InputError, Problem

FORMAT = 2
"""Format 1 has no `probability_recommended`."""
PREFIX = "uncertainty_"
RISK = "collective_risk"
FUTURE_RESULTS = (RISK, RATIO, LIFETIME_RATIO)
PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
PROBABILITIES = {
    "probability_recommended": _("It is recommended"),
    "probability_cost_effective": _("It pays"),
    "probability_optimal": _("It is the economic optimum"),
    "probability_within_limits": _("It meets the limits"),
}
FEW_SAMPLES = 1000

_COLUMNS = {
    "settings": ((), ("format", "samples", "seed", "sobol_base", "sobol_inputs")),
    "results": (("variant", "result"), ("nominal", "mean", *PERCENTILES, "undefined")),
    "variants": (("variant",), tuple(PROBABILITIES)),
    "tornado": (("variant", "result", "input"), ("at_minimum", "at_maximum")),
    "sobol": (
        ("variant", "result", "input"),
        ("first_order", "first_order_confidence", "total_order", "total_order_confidence"),
    ),
    "break_even": (("variant", "input"), ("factor", "nearest_ratio", "smallest", "largest")),
    "future_results": (("future", "variant", "result"), ("nominal", "mean", *PERCENTILES, "undefined")),
    "future_ranges": (
        ("future", "name"),
        ("parameter_row", "row_today", "draw", "used", "minimum", "value", "maximum"),
    ),
}
"""Those of texts and those of numbers."""


def table_of(name: str, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    texts, numbers = _COLUMNS[name]
    columns = {key: text_array([row[key] for row in rows]) for key in texts}
    for key in numbers:
        values = np.array([row.get(key) for row in rows], np.int64 if name == "settings" else np.float64)
        columns[key] = to_arrow(values, ~np.isfinite(values))
    return pa.table(columns)


def per_cent(probability: float, language: str) -> str:
    """Only what happened in every sample is shown as 100, and only what happened in none as 0."""
    return f"{beside(100 * probability, 100, language, digits=2)}\u00a0%"


def share_text(index: Mapping[str, Any] | None, key: str, language: str) -> str:
    """A Sobol index with its confidence, to three decimals."""
    if index is None:
        return significant(None)
    mark = separators(language)[1]
    text = f"{round(index[key], 3) + 0.0:.3f}\u00a0±\u00a0{index[f'{key}_confidence']:.3f}"
    return text.replace(".", mark).replace("-", "−")


def has_uncertainty(run: Run) -> bool:
    return PREFIX + "settings" in run.table_names


class Uncertainty:
    """What `flow.uncertainty` found. `run` is the run at the likeliest values, with the tables `uncertainty_*`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        settings = self.rows("settings")[0]
        if settings["format"] > FORMAT:
            raise InputError(_("A newer hazardflow sampled this run. Upgrade hazardflow."))
        self.format: int = settings["format"]
        self.samples: int = settings["samples"]
        self.seed: int = settings["seed"]
        self.sobol_base: int = settings["sobol_base"]
        """The size of the base sample of the Sobol indices; 0 if there are none."""
        self.sobol_inputs: int = settings["sobol_inputs"]

    def __repr__(self) -> str:
        return f"<Uncertainty {self.run.outline.name!r}: {self.samples} samples, seed {self.seed}>"

    def rows(self, table: str) -> list[dict[str, Any]]:
        is_absent = table.startswith("future_") and PREFIX + table not in self.run.table_names
        return [] if is_absent else list(self.run.table(PREFIX + table).to_pylist())

    @cached_property
    def futures(self) -> dict[str, dict[str, dict[str, Any]]]:
        """By future and variant, the mean and percentiles of the `FUTURE_RESULTS`. Empty if no future varies."""
        found: dict[str, dict[str, dict[str, Any]]] = {}
        varies = bool(self.inputs) or any(row["used"] for row in self.rows("future_ranges"))
        for row in self.rows("future_results") if varies else ():
            own = found.setdefault(row["future"], {}).setdefault(row["variant"], {})
            own[row["result"]] = {key: row[key] for key in ("mean", *PERCENTILES, "nominal")}
        return found

    def spread(self, future: str, variant: str, name: str, language: str) -> str:
        """From the 5th to the 95th percentile in a future."""
        own = self.futures[future][variant][name]
        low, high = (self.rounded(name, variant, own[key], language) for key in ("p05", "p95"))
        return low if low == high else _("{minimum} to {maximum}", minimum=low, maximum=high).render(language)

    @cached_property
    def variants(self) -> dict[str, dict[str, Any]]:
        """For each variant, the mean and percentiles of each result, and its probabilities."""
        found: dict[str, dict[str, Any]] = {variant: {} for variant in self.run.variants}
        for row in self.rows("results"):
            found[row["variant"]][row["result"]] = {key: row[key] for key in ("mean", *PERCENTILES, "nominal")}
        for row in self.rows("variants"):
            found[row.pop("variant")].update(row)
        return found

    @cached_property
    def probabilities(self) -> dict[str, Message]:
        """The headings of those that the run has."""
        return {key: heading for key, heading in PROBABILITIES.items() if key in self.variants[BASELINE]}

    def probability_text(self, key: str, variant: str, language: str) -> str:
        """Whether the baseline pays is no question."""
        if (key, variant) == ("probability_cost_effective", BASELINE):
            return significant(None)
        return per_cent(self.variants[variant][key], language)

    def rounded(self, name: str, variant: str, value: float | None, language: str) -> str:
        """A sampled figure has three digits at best. A ratio stays on its side of the required one."""
        if name not in RATIOS and value is not None:
            value = float(f"{value:.2e}")
        return verdict_of(self.run).text(name, variant, value, language, digits=3)

    @cached_property
    def inputs(self) -> dict[str, Indices]:
        """The parameter rows of each uncertain input that a result uses."""
        table = self.run.table(PREFIX + "ranges")
        rows, keys = to_numpy(table["parameter_row"]), pc.dictionary_encode(whole(table["input"]))
        codes = to_numpy(keys.indices, null=-1)
        return {key: rows[codes == code] for code, key in enumerate(keys.dictionary.to_pylist())}

    @cached_property
    def break_even(self) -> list[BreakEven]:
        return [BreakEven(**row) for row in self.rows("break_even")]

    @cached_property
    def focus(self) -> str:
        return focus_of(self.run)

    def main_result(self, variant: str) -> str:
        return RISK if self.run.variants[variant][RATIO] is None else RATIO

    def tornado(self, variant: str) -> list[dict[str, Any]]:
        """The inputs that move the variant's main result, the widest swing first."""
        name = self.main_result(variant)
        nominal = self.run.variants[variant][name] or 0.0

        def swing(row: Mapping[str, Any]) -> float:
            ends = (row["at_minimum"], row["at_maximum"], nominal)
            return np.inf if None in ends else float(max(ends) - min(ends))

        rows = [row for row in self.rows("tornado") if (row["variant"], row["result"]) == (variant, name)]
        moving = [row for row in rows if swing(row) > 1e-9 * abs(nominal)]
        return sorted(moving, key=lambda row: (-swing(row), row["input"]))

    def sobol(self, variant: str) -> list[dict[str, Any]]:
        """The indices of the variant's main result, the largest first. An input without effect is left out."""
        rows = [row for row in self.rows("sobol") if row["variant"] == variant and row["total_order"]]
        return sorted(rows, key=lambda row: (-row["total_order"], row["input"]))

    def above_limit(self, variant: str) -> dict[str, float]:
        """The objects that exceed their individual limit in some sample, the likeliest first; a whole by its name."""
        table = self.run.table(PREFIX + "objects")
        chosen = to_numpy(pc.equal(table["variant"], text_scalar(variant)))
        table = table.filter(to_arrow(chosen & (to_numpy(table["probability_above_limit"]) > 0)))
        table = table.take(pc.sort_indices(table, [("probability_above_limit", "descending"), ("object", "ascending")]))
        shares = dict(zip(table["object"].to_pylist(), table["probability_above_limit"].to_pylist(), strict=True))
        wholes = wholes_of(self.run)
        return {wholes.key(own): shares[own] for own in wholes.once(whole(table["object"])).to_pylist()}

    @cached_property
    def problems(self) -> tuple[Problem, ...]:
        """The findings about the sampling, with their answers. Those about the project are the run's."""
        return tuple(answered(list(self._problems()), self.run.outline, of_sampling=True))

    @property
    def warnings(self) -> list[str]:
        return [finding["message"] for finding in self.findings]

    @property
    def findings(self) -> list[dict[str, Any]]:
        return [*(problem.as_finding(self.run.outline.language) for problem in self.problems), *self.run.findings]

    def summary(self) -> dict[str, Any]:
        """What `uncertainty --json` prints."""
        return {
            **self.run.summary(),
            "samples": self.samples,
            "seed": self.seed,
            "uncertain_inputs": list(self.inputs),
            "variants": self.variants,
            "sampled_futures": {key: {"variants": own} for key, own in self.futures.items()},
            "probability_above_limit": {variant: self.above_limit(variant) for variant in self.variants},
            **{name: self.rows(name) for name in ("tornado", "sobol", "break_even")},
            "findings": self.findings,
            "warnings": self.warnings,
        }

    def _problems(self) -> Iterator[Problem]:
        parameters, ranges = self.run.project.parameters, self.run.table(PREFIX + "ranges")
        if not self.inputs and not self.futures:
            message = _(
                "No value that a result uses has a range, so nothing varies. That does not make the results certain. "
                "Give parameter rows a minimum and a maximum, or add keys such as investment_minimum and "
                "investment_maximum."
            )
            yield Problem(message, code="no_range")
        later = self.rows("future_ranges")
        unused = to_numpy(ranges["parameter_row"])[~is_valid(whole(ranges["input"]))]
        yield from _unused(
            parameters,
            np.setdiff1d(unused, [row["row_today"] for row in later if row["used"] and row["row_today"] is not None]),
        )
        used = {row["draw"] for row in later if row["used"] or row["row_today"] is not None}
        for future in dict.fromkeys(row["future"] for row in later if row["draw"] not in used):
            own = [row["parameter_row"] for row in later if row["future"] == future and row["draw"] not in used]
            found = _unused(self.run.futures[future].project.parameters, np.array(own, np.intp))
            yield from (in_future(problem, future) for problem in found)
        if not self.inputs and not self.futures:
            return
        if self.samples < FEW_SAMPLES:
            message = _(
                "With so few samples the percentiles and probabilities are rough. Take {count} or more.",
                count=FEW_SAMPLES,
            )
            yield Problem(message, code="few_samples")
        if self.inputs and not self.sobol_base:
            message = _("The samples are too few for Sobol indices, so there are none.")
            yield Problem(message, code="no_sobol")
        for row in self.rows("results"):
            if row["undefined"] and (row["undefined"] < 1 or row["nominal"] is not None):
                message = _(
                    'In some samples {name} of "{variant}" is not defined, so it has no mean and no percentiles.',
                    name=row["result"],
                    variant=row["variant"],
                )
                yield Problem(message, code="undefined_samples")


def _unused(parameters: Parameters, rows: Indices) -> Iterator[Problem]:
    if len(rows):
        message = ngettext(
            "No result uses this range of {names}. Check what it applies to, and whether another value beats it.",
            "No result uses {count} ranges ({names}), this one among them. Check what they apply to, "
            "and whether other values beat them.",
            len(rows),
            names=names_of(parameters, rows),
        )
        yield Problem(message, parameters.place(rows[0]), "unused_range")
