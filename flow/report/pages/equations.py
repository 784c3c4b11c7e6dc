"""The edition that a run used: a list of its equations and inputs, and a page for each."""

from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from flow.engine import expression as ex
from flow.engine.model import Model, Rule
from flow.project.currency import foreign_amounts
from flow.project.edition import KINDS
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.graph import BOX_HEIGHT, BOX_WIDTH, neighbourhood
from flow.report.pages.values import listed_values
from flow.runs.findings.plausibility import usual_range
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    edition = context.run.edition
    by_file: dict[str, list[str]] = defaultdict(list)
    for name, equation in edition.equations.items():
        if name not in edition.checks:
            by_file[equation.file].append(name)
    cases = {name: _cases(edition, name) for name in edition.equations}

    def typeset(name: str, rule: Rule) -> Markup:
        return Markup(context.typesetter.formula(rule.formula, None if name in edition.checks else name))

    common = {"edition": edition, "cases": cases, "typeset": typeset}
    yield context.page(
        "equations.html", _("Equations"), context.render("equations.html", by_file=by_file, **common), wide=True
    )
    used_inputs = {value.name for value in context.once(listed_values, context.extent)}
    for name in (*edition.equations, *edition.inputs):
        inputs = list(dict.fromkeys(used for rule in cases.get(name, {}) for used in ex.names(rule.expression)))
        users = [user for user in edition.equations if edition.graph.has_edge(name, user)]
        body = context.below.render(
            "equation.html",
            name=name,
            node=edition.node(name),
            inputs=inputs,
            users=users,
            used_inputs=used_inputs,
            picture=neighbourhood(name, inputs, users, context.label),
            box=(BOX_WIDTH, BOX_HEIGHT),
            written=ex.write,
            usual_range=usual_range,
            foreign_amounts=foreign_amounts,
            **common,
        )
        yield Page(f"equations/{name}.html", context.label(name), body, listed=False, wide=True)


def _cases(edition: Model, name: str) -> dict[Rule, list[str]]:
    """A node's rules, each with the kinds of object that it holds for; with none if it holds for all."""
    kinds: dict[Rule, list[str]] = defaultdict(list)
    for kind in KINDS:
        if rule := edition.rule(name, kind):
            kinds[rule].append(kind)
    if name in edition.checks:
        # Where a check does not apply, its formula is 0.
        kinds = {rule: own for rule, own in kinds.items() if rule.formula != ex.Number(0.0)}
    return {rule: [] if len(own) == len(KINDS) else own for rule, own in kinds.items()}
