import re

import pytest

from flow.text.catalogues import TRANSLATED, marked_texts, read_catalogue, untranslated, updated
from flow.text.messages import CATALOGUES

LITERALS = re.compile(r"""\{\w+(?::\d+)?\}|(?<![\w-])--[a-z]+|</?\w+>|\w+ = "[^"]*"|\b[a-z]+(?:_[a-z]+)+\b|[▲†→]""")
"""Fields, options, markup, keys and signs, which a translation has to keep as they are."""


@pytest.fixture(scope="module")
def texts():
    return marked_texts()


@pytest.fixture(scope="module", params=TRANSLATED)
def language(request):
    return request.param


@pytest.fixture(scope="module")
def catalogue(language):
    return read_catalogue(CATALOGUES / f"{language}.po")


def pairs(catalogue):
    for entry in catalogue:
        if entry.pluralizable:
            yield from zip(entry.id, entry.string, strict=True)
        elif entry.id:
            yield entry.id, entry.string


def test_every_text_is_translated(catalogue, texts):
    missing = untranslated(catalogue, texts)
    assert not missing, "Run python -m flow.text.catalogues, and translate:\n" + "\n".join(map(str, missing))


def test_a_catalogue_holds_nothing_stale(catalogue, texts, language):
    stored = (CATALOGUES / f"{language}.po").read_text(encoding="utf-8")
    current = stored == updated(catalogue, texts, language)
    assert current, "Run python -m flow.text.catalogues."


def test_a_translation_keeps_the_fields_and_literals(catalogue):
    differing = [
        (english, text)
        for english, text in pairs(catalogue)
        if text and sorted(LITERALS.findall(english)) != sorted(LITERALS.findall(text))
    ]
    assert differing == []


def test_the_spelling_is_swiss(catalogue, language):
    foreign = re.compile(r"ß|„| [:;?!»]|« " if language == "fr" else "ß|„")
    assert [text for _english, text in pairs(catalogue) if foreign.search(text)] == []


def test_no_text_is_both_a_plain_text_and_a_singular(texts):
    """They would share one entry of the catalogue."""
    keys = [text if isinstance(text, str) else text[0] for text in texts]
    assert len(set(keys)) == len(keys)


def test_texts_are_found_in_code_and_in_templates(tmp_path):
    (tmp_path / "a.py").write_text('_("One " "text {x}", x=_("Inner"))\nngettext("{count} a", "{count} as", n)\n')
    (tmp_path / "a.html").write_text('{{ _("Page {x}", x=1) }} {{ ngettext("{count} b", "{count} bs", 2) }}')
    assert marked_texts(tmp_path, tmp_path) == [
        "Inner",
        "One text {x}",
        "Page {x}",
        ("{count} a", "{count} as"),
        ("{count} b", "{count} bs"),
    ]


def test_missing_empty_and_fuzzy_translations_are_named_and_survive_an_update(tmp_path):
    file = tmp_path / "fr.po"
    file.write_text(
        'msgid "done"\nmsgstr "fait"\n\nmsgid "gone"\nmsgstr "parti"\n\nmsgid "empty"\nmsgstr ""\n\n'
        '#, fuzzy\nmsgid "unsure"\nmsgstr "incertain"\n\n'
        'msgid "half"\nmsgid_plural "halves"\nmsgstr[0] "demi"\nmsgstr[1] ""\n'
    )
    lacking = ["empty", "unsure", ("half", "halves"), "new"]
    assert untranslated(read_catalogue(file), ["done", *lacking]) == lacking

    file.write_text(updated(read_catalogue(file), ["done", *lacking], "fr"))
    after = read_catalogue(file)
    assert untranslated(after, ["done", *lacking]) == lacking
    assert (after["done"].string, after["unsure"].string, after.get("gone")) == ("fait", "incertain", None)
