"""Keeps `site/locale/*.po` in step with the texts of the source: `python -m flow.text.catalogues`."""

import io
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from flow.resources import SHIPPED
from flow.text.messages import CATALOGUES, LANGUAGES

Text = str | tuple[str, str]
"""An English text, or its singular and plural."""

TRANSLATED = LANGUAGES[1:]
_KEYWORDS = {"_": None, "ngettext": (1, 2)}
_HEADER = """\
# The translations are model-written. See docs/languages.md for how to correct one.
msgid ""
msgstr ""
"Language: {language}_CH\\n"
"Plural-Forms: nplurals=2; plural=({plural});\\n"
"Content-Type: text/plain; charset=utf-8\\n"

"""


def marked_texts(code: Path = Path(__file__).parents[1], templates: Path = SHIPPED / "site/templates") -> list[Text]:
    """Every text inside `_()` or `ngettext()`."""
    sources = [("python", file) for file in code.rglob("*.py")]
    sources += [("jinja2.ext:babel_extract", file) for file in templates.rglob("*.html")]
    texts: set[Text] = set()
    for method, file in sources:
        # Unless told otherwise, Jinja passes over a template that it cannot parse.
        for _line, text, *_rest in extract_from_file(method, file, _KEYWORDS, options={"silent": "false"}):
            texts.add(text if isinstance(text, str) else (text[0], text[1]))
    return sorted(texts, key=lambda text: (text,) if isinstance(text, str) else text)


def read_catalogue(file: Path) -> Catalog:
    return read_po(io.BytesIO(file.read_bytes()), abort_invalid=True) if file.is_file() else Catalog()


def untranslated(catalogue: Catalog, texts: list[Text]) -> list[Text]:
    """The texts whose translation is missing, empty or marked as fuzzy."""

    def translated(text: Text) -> bool:
        entry = catalogue.get(text)
        if entry is None or entry.fuzzy or entry.id != text or not entry.string:
            return False
        return isinstance(entry.string, str) or all(entry.string)

    return [text for text in texts if not translated(text)]


def updated(catalogue: Catalog, texts: list[Text], language: str) -> str:
    """A catalogue of just these texts. It has no dates and no line numbers, so it changes only when a text does."""
    # Without a locale it has two plural forms, as messages do. Babel would give French and Italian three.
    fresh = Catalog()
    for text in texts:
        old = catalogue.get(text)
        if old is None or old.id != text:
            entry = fresh.add(text, "" if isinstance(text, str) else ("", ""))
        else:
            entry = fresh.add(text, old.string, flags=old.flags, user_comments=old.user_comments)
        # Babel guesses at formats, but the fields are neither of Python's kinds.
        entry.flags &= {"fuzzy"}
    body = io.BytesIO()
    write_po(body, fresh, width=0, omit_header=True)
    header = _HEADER.format(language=language, plural="n > 1" if language == "fr" else "n != 1")
    return header + body.getvalue().decode().rstrip("\n") + "\n"


def main() -> None:
    texts = marked_texts()
    for language in TRANSLATED:
        file = CATALOGUES / f"{language}.po"
        catalogue = read_catalogue(file)
        file.write_text(updated(catalogue, texts, language), encoding="utf-8", newline="\n")
        print(f"{file.name}: {len(untranslated(catalogue, texts))} of {len(texts)} texts to translate")


if __name__ == "__main__":
    main()
