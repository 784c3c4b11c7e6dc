import pytest

from flow.text.messages import ngettext
from flow.text.numbers import significant


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", ["0 objects", "1 object", "2 objects"]),
        ("de", ["0 Objekte", "1 Objekt", "2 Objekte"]),
        ("fr", ["0 objet", "1 objet", "2 objets"]),
        ("it", ["0 oggetti", "1 oggetto", "2 oggetti"]),
    ],
)
def test_plural_forms(language, expected):
    assert [ngettext("{count} object", "{count} objects", n).render(language) for n in range(3)] == expected


@pytest.mark.parametrize(("language", "mark"), [("en", "."), ("de", "."), ("fr", ","), ("it", ".")])
def test_swiss_numbers(language, mark):
    # Which sign groups the thousands depends on the release of the locale data.
    grouped = significant(1234567.8, language).replace("’", "'").replace("\u202f", "'")
    assert grouped == "1'234'568"
    assert significant(-12.3456, language) == f"−12{mark}35"
    assert significant(0.000025, language) == f"2{mark}5×10⁻⁵"


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("de", "«xyzzy» ist nicht als Prozess bekannt."),
        ("fr", "«\u00a0xyzzy\u00a0» n’est pas un processus."),
        ("it", "«xyzzy» non è un processo."),
    ],
)
def test_an_input_error_comes_in_the_language(command, reference, tmp_path, language, expected):
    project = (reference / "one-house" / "project.toml").read_text(encoding="utf-8")
    (tmp_path / "project.toml").write_text(project.replace('"rockfall"', '"xyzzy"'), encoding="utf-8")
    result = command("check", tmp_path, "--language", language)
    assert result.exit_code == 2
    assert expected in result.stderr


def test_a_site_comes_in_every_language(command, reference, tmp_path):
    project = (reference / "one-house" / "project.toml").read_text(encoding="utf-8")
    (tmp_path / "project.toml").write_text(f'language = ["de", "fr", "it"]\n{project}', encoding="utf-8")
    result = command("run", tmp_path, "--out", tmp_path / "out")
    assert "Auch ohne Massnahmen liegt kein Objekt" in result.stdout
    for folder, heading in [
        (".", "Was zuerst zu prüfen ist"),
        ("fr", "À vérifier en premier"),
        ("it", "Da verificare per primo"),
    ]:
        page = (tmp_path / "out" / "site" / folder / "index.html").read_text(encoding="utf-8")
        assert heading in page
        assert "What to check first" not in page
