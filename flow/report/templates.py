"""The Jinja environment of every page: it escapes all text, and speaks one language."""

import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined, pass_context
from jinja2.bccache import Bucket
from jinja2.runtime import Context
from markupsafe import Markup, escape
from platformdirs import user_cache_path

from flow.analysis.findings import alarm, how_to_answer
from flow.defaults.terms import term
from flow.resources import SHIPPED, VERSION
from flow.text.messages import Message, in_language
from flow.text.numbers import as_entered, beside, rounded, significant

SOURCES = SHIPPED / "site"
_GAP = secrets.token_hex(8)
"""Stands for a piece of markup while the words around it are escaped. No user's text can hold it."""


def render(template: str, language: str, /, **values: Any) -> Markup:
    """Fills a template of `site/templates`. A `Message` or a text by language can be printed as it is."""
    return Markup(environment(language).get_template(template).render(values))


def say(message: Message, language: str) -> Markup:
    """A message as HTML. Those of its values that are `Markup`, such as links, stay markup."""
    kept = {name: value for name, value in message.values.items() if isinstance(value, Markup)}
    gaps = {name: f"{_GAP}{name}{_GAP}" for name in kept}
    text = escape(replace(message, values={**message.values, **gaps}).render(language))
    return Markup(re.sub(rf"{_GAP}(\w+?){_GAP}", lambda gap: kept[gap[1]], text)) if kept else text


class _Compiled(FileSystemBytecodeCache):
    """Keeps compiled templates in the user's cache, each with a checksum of its source. It may be unwritable."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


COMPILED = _Compiled(str(user_cache_path("hazardflow", appauthor=False) / f"templates-{VERSION}-{version('jinja2')}"))


@cache
def environment(language: str) -> Environment:
    # Taking the context keeps Jinja from calling it while compiling, which would tie the code to one language.
    @pass_context
    def printed(_context: Context, value: Any) -> Any:
        if isinstance(value, str):
            return value
        if isinstance(value, Message):
            return say(value, language)
        return in_language(value, language) if isinstance(value, Mapping) else "" if value is None else value

    fixed = cache(lambda template: say(Message(template), language))

    def gettext(template: str, /, **values: Any) -> Markup:
        return say(Message(template, values), language) if values else fixed(template)

    def ngettext(singular: str, plural: str, count: int, /, **values: Any) -> Markup:
        return say(Message(singular, {**values, "count": int(count)}, plural), language)

    jinja = Environment(
        loader=FileSystemLoader(SOURCES / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=printed,
        auto_reload=False,
        bytecode_cache=COMPILED,
    )
    jinja.globals |= {
        "_": gettext,
        "ngettext": ngettext,
        "language": language,
        "alarm": alarm,
        "how_to_answer": how_to_answer,
        "term": partial(term, language=language),
        "significant": lambda value, digits=4: significant(value, language, digits),
        "as_entered": partial(as_entered, language=language),
        "rounded": partial(rounded, language=language),
        "beside": partial(beside, language=language),
    }
    # As a filter that takes the context, it is not called while compiling either.
    jinja.filters["as_entered"] = pass_context(lambda _context, value: as_entered(value, language))
    return jinja
