"""A message in German, French or Italian holds no English word that the user did not type."""

import copy
import re

import openpyxl
import pytest

import flow
from flow.defaults.terms import terms, vocabulary
from flow.project.edition import load_edition
from flow.project.inputs import Inputs
from flow.readers.load import read_project
from flow.readers.project_file import read_document
from flow.readers.workbook.terms import word, words
from flow.runs.compute import accept
from flow.runs.run import run_project
from flow.text.messages import Message

INPUTS = Inputs(load_edition("combined-1.0"))
GROUPS = ("column", "type", "process", "intensity", "kind", "measure_type", "grade", "unit")
COMMON = "the is of and or not has it this row rows sheet key baseline years year day persons vehicles types hazards"
TO_BE_TYPED = re.compile(r"hazardflow \w+|--\w+|\w+-\d[\d.]*|«\s?placeholder\s?»")
"""The command, its options, the editions, and the name of a set of defaults."""

# A text with a leading @ is written as its label.
SOUND = {
    "hazards": [{"id": "G", "process": "@rockfall", "return_periods": "30; 100"}],
    "measures": [{"id": "M", "investment": 2e4, "lifetime": 50, "maintenance_percent": 1}],
    "objects": [{"id": "A", "type": "@house", "quantity": 1}],
    "intensities": [
        {"object": "A", "hazard": "G", "return_period": 100, "intensity": "@high"},
        {"object": "A", "hazard": "G", "return_period": 100, "intensity": "@low", "variant": "M"},
    ],
    "parameters": [{"name": "@presence", "value": 0.5}],
}
SLIPS = [
    ("objects", {"type": "xq"}),
    ("objects", {"type": "hosue"}),
    ("objects", {"type": "@school"}),
    ("objects", {"type": "@cantonal_road"}),
    ("objects", {"type": None}),
    ("objects", {"quantity": None}),
    ("objects", {"quantity": -1}),
    ("objects", {"quantity": "5 %"}),
    ("objects", {"quantity": None, "quantity [km]": 1}),
    ("objects", {"speed [m/s]": 1, "traffic [h]": 1, "unit_value [€]": 1}),
    ("objects", {"presence": 80}),
    ("objects", {"traffic": 5, "train_length": 5}),
    ("objects", {"presense": 1}),
    ("hazards", {"process": "xq"}),
    ("hazards", {"process": "@debris_flow"}),
    ("hazards", {"process": None}),
    ("hazards", {"return_periods": "xq"}),
    ("hazards", {"lifetime": 5}),
    ("measures", {"lifetime": None}),
    ("measures", {"lifetime": 0}),
    ("measures", {"xq": 1}),
    ("measures", {"evacuation_probability": 1}),
    ("intensities", {"intensity": "xq"}),
    ("intensities", {"intensity": None}),
    ("intensities", {"low": 5}),
    ("intensities", {"intensity": None, "low": 5}),
    ("intensities", {"variant": "xq"}),
    ("intensities", {"return_period": 50}),
    ("intensities", {"return_period": "xq"}),
    ("intensities", {"presence": 1}),
    ("parameters", {"name": "xq"}),
    ("parameters", {"name": "lethalty"}),
    ("parameters", {"name": "@linear_correction"}),
    ("parameters", {"name": "@share"}),
    ("parameters", {"name": "@quantity", "object": "A"}),
    ("parameters", {"name": "@lifetime", "type": "xq"}),
    ("parameters", {"value": None}),
    ("parameters", {"minimum": 0.1}),
    ("parameters", {"intensity": "@high"}),
    ("parameters", {"type": "xq", "kind": "xq", "process": "xq", "grade": "xq"}),
    ("parameters", {"type": "@hotel"}),
    ("parameters", {"xq": 100}),
    ("types", {"id": "T", "kind": "xq"}),
    ("types", {"id": "T", "kind": "@area", "unit": "m"}),
    ("project", {"setting": "xq", "value": 1}),
    ("project", {"setting": "@group_by", "value": "xq"}),
]


def label(key, language):
    key, gap, unit = key.partition(" ")
    known = (words("column"), INPUTS.vocabulary, words("setting"), *map(vocabulary, GROUPS))
    return next((each.labels[key][language] for each in known if key in each.labels), key) + gap + unit


def words_in(texts):
    return {found.casefold() for text in texts for found in re.findall(r"[^\W\d]{2,}", text)}


def english_words(language):
    """Ids and English labels, unless the language has the same word."""
    every = [{"en": key, **own} for key, own in INPUTS.vocabulary.labels.items()]
    every += [each.label for group in GROUPS for each in terms(group).values()]
    every += [*words("setting").labels.values(), *words("sheet").labels.values()]
    ids = [*INPUTS.vocabulary.ids, *words("setting").ids, *(key for group in GROUPS for key in terms(group))]
    same = {"de": "in per an", "fr": "in per a classe source place", "it": "in per a input file media"}[language]
    return words_in([COMMON, *ids, *(own["en"] for own in every)]) - words_in([same, *(own[language] for own in every)])


def messages(path, language):
    try:
        return [each.render(language) for each in run_project(accept(read_project(read_document(path)))).problems]
    except flow.InputError as error:
        return [error.render(language)]


@pytest.mark.parametrize("language", ["de", "fr", "it"])
def test_bad_workbooks(tmp_path, language):
    english, found = english_words(language), {}
    for part, cells in SLIPS:
        sheets = copy.deepcopy(SOUND)
        sheets.setdefault(part, [{}])[0].update(cells)
        book = openpyxl.Workbook()
        for key, rows in sheets.items():
            sheet = book.create_sheet(word("sheet", key, language))
            columns = list(dict.fromkeys(column for row in rows for column, cell in row.items() if cell is not None))
            sheet.append([label(column, language) for column in columns])
            for row in rows:
                typed = map(row.get, columns)
                sheet.append([label(cell[1:], language) if str(cell)[0] == "@" else cell for cell in typed])
        book.save(tmp_path / "x.xlsx")
        said = messages(tmp_path / "x.xlsx", language)
        assert len(said) > 1 or "x.xlsx" in said[0], f"{cells} drew no message"
        if foreign := words_in(TO_BE_TYPED.sub("", text) for text in said) & english:
            found[str(cells)] = foreign, said
    assert not found, "\n".join(map(str, found.items()))


@pytest.mark.parametrize("language", ["de", "fr", "it"])
def test_what_a_message_names_can_be_typed(language):
    for known in (INPUTS.vocabulary, words("setting"), *map(vocabulary, GROUPS)):
        names = {key: Message(known.name(key)).render(language) for key in known.ids}
        assert names == {key: known.labels[key][language] for key in known.ids}
        assert [known.find(name) for name in names.values()] == list(names)


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"intensity": "xq"}, "Intensität «xq».*«schwach», «mittel», «stark»"),
        ({"return_period": 7}, "Wiederkehrperiode"),
    ],
)
def test_a_derivation_that_cannot_be_given(house, compute, asked, said):
    with pytest.raises(flow.InputError) as refusal:
        compute(house).explain("vulnerability", object="h1", **asked)
    assert re.search(said, refusal.value.render("de"))
