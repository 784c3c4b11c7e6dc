"""Formulas as MathML: in symbols, or with the numbers of a derivation put in."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from html import escape, unescape
from xml.etree.ElementTree import Element

from flow.engine import expression as ex
from flow.engine.expression import Expression
from flow.engine.model import Model
from flow.text.messages import Message, _
from flow.text.numbers import as_entered, significant

_SIGNS = {"+": "+", "-": "−", "*": "·", "<": "&lt;", "<=": "≤", ">": "&gt;", ">=": "≥", "==": "=", "!=": "≠"}
_WORDS = {"and": _("and"), "or": _("or"), "not": _("not")}
_SHORT = re.compile(r"([A-Za-z]+)(?:_([A-Za-z0-9]+))?")
_TALL = re.compile("<m(frac|under|table)")
_TAGS = {"mi", "mn", "mo", "mtext", "mrow", "msub", "msup", "msubsup", "mover", "munder", "mfrac", "msqrt"}
_LONGEST_SYMBOL = 200


@dataclass(frozen=True)
class Typesetter:
    """Its methods give markup in which every text of an edition or a user is escaped."""

    model: Model
    language: str = "en"
    marked: Collection[Expression] = ()
    """Parts that get the class `marked`. They are told by identity, so one of two equal parts can be marked."""
    used: Callable[[ex.Use], str] | None = None
    """The MathML of a value that a derivation put in, if it is not to be the plain number."""
    word: Callable[[str], str] = str
    """What a dimension, a label or a unit is called."""

    def symbol(self, name: str) -> str:
        return f"<math>{self._symbol(name)}</math>"

    def formula(self, expression: Expression, name: str | None = None) -> str:
        """With `name`, as an equation. It is several `math` elements, since a browser breaks no line within one."""
        pieces = self._pieces(expression)
        if name is not None:
            pieces = [f"{self._symbol(name)}<mo>=</mo>{pieces[0]}", *pieces[1:]]
        return "<wbr>".join(
            f'<math displaystyle="true">{piece}</math>' if _TALL.search(piece) else f"<math>{piece}</math>"
            for piece in pieces
        )

    def _pieces(self, expression: Expression) -> list[str]:
        if not isinstance(expression, ex.Operation) or expression.operator not in _SIGNS or self._is_marked(expression):
            return [self._part(expression)]
        # At the start of a piece, these two would be taken for the sign of a number.
        form = ' form="infix"' if expression.operator in ("+", "-") else ""
        sign, pieces = f"<mo{form}>{_SIGNS[expression.operator]}</mo>", []
        for position, operand in enumerate(expression.operands):
            first, *rest = (
                [self._operand(expression, position)] if _bracketed(expression, position) else self._pieces(operand)
            )
            pieces += [sign + first if position else first, *rest]
        return pieces

    def _is_marked(self, expression: Expression) -> bool:
        return any(expression is part for part in self.marked)

    def _part(self, expression: Expression) -> str:
        markup = self._unmarked(expression)
        return f'<mrow class="marked">{markup}</mrow>' if self.marked and self._is_marked(expression) else markup

    def _unmarked(self, expression: Expression) -> str:
        match expression:
            case ex.Use(address, value):
                if self.used:
                    return self.used(expression)
                write = as_entered if address.name in self.model.inputs else significant
                return f"<mn>{write(value, self.language)}</mn>"
            case ex.Number(value, unit):
                number = f"<mn>{as_entered(value, self.language)}</mn>"
                return _row(number, f"<mtext>&nbsp;{escape(self.word(unit))}</mtext>") if unit else number
            case ex.Name(name):
                return self._symbol(name)
            case ex.Undefined():
                return self._text(_("no value"))
            case ex.Whole(name):
                below = self._text(_("pieces"))
                return _row(f"<munder><mo>∑</mo>{below}</munder>", self._symbol(name))
            case ex.OnCurve(name, x):
                return _row(self._symbol(name), _brackets(self._part(x)))
            case ex.Own(name):
                return f"<msup>{_row(self._symbol(name))}<mo>∗</mo></msup>"
            case ex.Given(name, stated):
                return _row(self._text(_("stated") if stated else _("given")), _brackets(self._symbol(name)))
            case ex.HasNext():
                return self._text(_("there is a rarer scenario"))
            case ex.Next(name):
                mark = self._text(_("next"))
                return f"<msup>{_row(self._symbol(name))}{mark}</msup>"
            case ex.At(name, _dimension, label):
                return f"<msup>{_row(self._symbol(name))}<mtext>{escape(self.word(label))}</mtext></msup>"
            case ex.Choice():
                return self._choice(expression)
            case ex.Reduce(operator, operand, over, where):
                below = f"<mtext>{escape(', '.join(map(self.word, over)))}</mtext>"
                if where is not None:
                    below = _row(below, "<mo>:</mo>", self._part(where))
                sign = "<mo>∑</mo>" if operator == "sum" else f'<mo movablelimits="false">{operator}</mo>'
                term = self._part(operand)
                loose = ex.precedence(operand) < ex.OPERATORS["*"]
                return _row(f"<munder>{sign}{below}</munder>", _brackets(term) if loose else term)
            case ex.Operation():
                return self._operation(expression)
        raise TypeError(expression)

    def _operation(self, operation: ex.Operation) -> str:
        operator = operation.operator
        if operator in ex.FUNCTIONS or operator == "/":
            parts = [self._part(operand) for operand in operation.operands]
            if operator == "/":
                return f"<mfrac>{parts[0]}{parts[1]}</mfrac>"
            if operator == "sqrt":
                return f"<msqrt>{parts[0]}</msqrt>"
            if operator == "abs":
                return _row("<mo>|</mo>", parts[0], "<mo>|</mo>")
            # A comma is the decimal mark in French.
            arguments = _brackets("<mo>;</mo>".join(parts))
            return _row(f"<mi>{'ln' if operator == 'log' else operator}</mi>", arguments)
        if operator == "**":
            base, power = operation.operands
            bare = isinstance(base, ex.Name) or (isinstance(base, ex.Number) and base.value >= 0 and not base.unit)
            return f"<msup>{self._part(base) if bare else _brackets(self._part(base))}{self._part(power)}</msup>"
        parts = [self._operand(operation, position) for position in range(len(operation.operands))]
        if operator == "negative":
            return _row("<mo>−</mo>", parts[0])
        if operator in _WORDS:
            word = self._text(_WORDS[operator], "&nbsp;")
            return _row(word, parts[0]) if operator == "not" else _row(word.join(parts))
        return _row(f"<mo>{_SIGNS[operator]}</mo>".join(parts))

    def _operand(self, operation: ex.Operation, position: int) -> str:
        markup = self._part(operation.operands[position])
        return _brackets(markup) if _bracketed(operation, position) else markup

    def _choice(self, choice: ex.Choice) -> str:
        rows, rest = [], choice.otherwise
        branches = [choice]
        while isinstance(rest, ex.Choice) and not self._is_marked(rest):
            branches.append(rest)
            rest = rest.otherwise
        for branch in branches:
            rows.append((self._part(branch.then), self._text(_("if"), "&nbsp;") + self._part(branch.test)))
        rows.append((self._part(rest), self._text(_("otherwise"), "&nbsp;")))
        cells = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in rows)
        return f'<mtable class="cases" displaystyle="true">{cells}</mtable>'

    def _symbol(self, name: str) -> str:
        return _symbol(self.model.node(name).symbol if name in self.model.dimensions else "", name)

    def _text(self, message: Message, space: str = "") -> str:
        return f"<mtext>{space}{escape(message.render(self.language))}{space}</mtext>"


def _bracketed(operation: ex.Operation, position: int) -> bool:
    """A fraction bar needs no brackets, and a sum sign would seem to take in the factors that follow it."""
    operand = operation.operands[position]
    if isinstance(operand, ex.Operation) and operand.operator == "/":
        return False
    if isinstance(operand, ex.Reduce | ex.Whole):
        return operation.operator == "*"
    return ex.needs_brackets(operation, position)


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _brackets(markup: str) -> str:
    sign = "<mo>" if _TALL.search(markup) else '<mo stretchy="false">'
    return _row(f"{sign}(</mo>", markup, f"{sign})</mo>")


@lru_cache(4096)
def _symbol(latex: str, name: str) -> str:
    """A symbol that is absent, or is more than letters with accents and indices, gives way to the node's name."""
    if short := _SHORT.fullmatch(latex):
        base = f"<mi>{short[1]}</mi>"
        return f"<msub>{base}<mtext>{short[2]}</mtext></msub>" if short[2] else base
    if 0 < len(latex) <= _LONGEST_SYMBOL and not re.search(r"\\(def|let|(re)?new)", latex):
        from latex2mathml.converter import convert_to_element

        try:
            return _row(*map(_permitted, convert_to_element(latex)))
        except Exception:  # latex2mathml's errors share no base class.
            pass
    return f"<mtext>{escape(name)}</mtext>"


def _permitted(element: Element) -> str:
    if element.tag not in _TAGS:
        raise ValueError(element.tag)
    attributes = ' mathvariant="normal"' if element.get("mathvariant") == "normal" else ""
    attributes += ' accent="true"' if element.tag == "mover" else ""
    inner = escape(unescape(element.text or "")) + "".join(map(_permitted, element))
    return f"<{element.tag}{attributes}>{inner}</{element.tag}>"
