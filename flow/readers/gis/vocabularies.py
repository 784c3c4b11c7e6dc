"""The columns and values of Swiss intensity maps.

They are those of the federal model Hazard_Mapping_LV95_V1_3, of its German, French and Italian forerunners, and of the
models of the canton of Solothurn.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from flow.defaults.terms import vocabulary
from flow.tables.numerals import Numeral
from flow.tables.periods import parse_period
from flow.tables.vocabulary import fold

CLASS_NAMES = ("none", "low", "medium", "high")
UNKNOWN, UNCLASSED, HAZARD_LEVEL, EMPTY = -1, -2, -3, -4
"""What a class value can be instead of a class."""
NOT_ASSESSED, NOT_NECESSARY, INCOMPLETE, COMPLETE = range(4)
"""How far a place has been assessed."""

_COLUMNS = {
    "intensity": "intensity_class Intensitaetsklasse Intensitaet Intensitaet_* classe_intensites classe_d_intensites "
    "classe_intensite classe_intensita int_stufe intensity intensite intensita",
    "return_period": "return_period_in_years Jaehrlichkeit Wiederkehrperiode Wiederkehrperiode_* recurrence "
    "periodo_ritorno periodo_di_ritorno temps_de_retour periode_de_retour wkp return_period",
    "process": "subproc_intensity_by_source subproc_synoptic_intensity Teilprozess teilproz processus_partiel "
    "processus_partiel_pour_intensite_synoptique processus_partiel_pour_* processo_parziale processo_parziale_* "
    "Prozessart Prozessart_* process Prozess processus processo",
    "code": "IWCode",
    "residual_period": "RestgefaehrdungJaehrlichkeit",
    "share": "subscenario_probability Teilszenario_Wahrscheinlichkeit probabilite_scenario_partiel "
    "probabilita_scenario_parziale",
    "hazard_level": "hazard_level Gefahrenstufe Gefahrenstufe_* gef_stufe degre_danger degre_de_danger grado_pericolo "
    "grado_di_pericolo",
}
_CLASSES = {
    0: "none no_impact keine_Einwirkung keine aucune_atteinte aucune nessun_impatto nessuna kein nul "
    "nulle aucun nessuno nulla nullo",
    1: "low weak schwach schwache faible debole",
    2: "medium mean mittel mittlere moyenne moyen medio media",
    3: "high strong stark starke forte fort",
    UNCLASSED: "existing_impact Einwirkung_vorhanden vorhanden atteinte_existe impatto_presente",
    HAZARD_LEVEL: "gering erheblich Restgefaehrdung nicht_gefaehrdet slight substantial residual_hazard not_in_danger "
    "eleve residuel danger_residuel elevato residuo pericolo_residuo rot blau gelb rouge bleu jaune rosso blu giallo "
    "red blue yellow",
}
_FLOODS = "flood_static flood_dynamic"
_PROCESSES = {
    _FLOODS: "w_flooding flooding flood Ueberschwemmung Ueberflutung Hochwasser inondation inondazione",
    "flood_static": "Ueberschwemmung_statisch",
    "flood_dynamic": "Ueberschwemmung_dynamisch",
    "debris_flow": "w_debris_flow Uebermurung Murgang debordements_laves_torrentielles colata_detritica",
    "bank_erosion": "w_bank_erosion Ufererosion erosion_berges erosione_sponda",
    "permanent_landslide": "l_permanent_landslide permanente_Rutschung glissement_permanent scivolamento_permanente",
    "spontaneous_landslide": "l_sud_spontaneous_landslide spontane_Rutschung glissement_spontane "
    "scivolamento_spontaneo",
    "hillslope_debris_flow": "l_sud_hillslope_debris_flow Hangmure coulee_boueuse colata_detritica_versante",
    "rockfall": "r_rock_fall Stein_Block_Schlag Steinschlag_Blockschlag chute_pierres_blocs caduta_sassi_blocchi",
    "rock_avalanche": "r_rock_slide_rock_avalanche Fels_Berg_Sturz Felssturz_Bergsturz Berg_Felssturz "
    "eboulement_ecroulement crollo_roccia_frana",
    "ice_fall": "r_ice_fall Eisschlag chute_glace caduta_ghiaccio",
    "sinkhole": "ss_sinkhole ss_subsidence sinkhole_or_subsidence Einsturz Absenkung Einsturz_Absenkung effondrement "
    "Absenkung_Einsturz affaissement effondrement_affaissement sprofondamento cedimento sprofondamento_cedimento",
    "avalanche": "a_flowing_avalanche a_powder_avalanche a_gliding_snow Lawine Fliesslawine Staublawine Schneegleiten "
    "Gleitschnee avalanche_coulante avalanche_poudreuse valanga valanga_radente valanga_polverosa "
    "flowing_avalanche powder_avalanche gliding_snow",
    "surface_runoff": "overland_flow Oberflaechenabfluss ruissellement ruissellement_de_surface ruscellamento "
    "ruscellamento_superficiale",
    "groundwater": "groundwater_table_rise Grundwasseranstieg",
}
_KINDS = {
    "flowing": "a_flowing_avalanche flowing_avalanche Fliesslawine avalanche_coulante valanga_radente",
    "powder": "a_powder_avalanche powder_avalanche Staublawine avalanche_poudreuse valanga_polverosa",
    "gliding": "a_gliding_snow gliding_snow Schneegleiten Gleitschnee",
    "collapse": "ss_sinkhole Einsturz effondrement sprofondamento",
    "subsidence": "ss_subsidence subsidence Absenkung affaissement cedimento",
}
"""What the maps tell apart within one of our processes."""
_GROUPS = {
    f"{_FLOODS} debris_flow bank_erosion": "water Wasser eau acqua",
    "permanent_landslide spontaneous_landslide hillslope_debris_flow": "landslide Rutschung glissement scivolamento",
    "rockfall rock_avalanche ice_fall": "rockfall Sturz chute caduta crollo",
    "spontaneous_landslide hillslope_debris_flow": "l_sudden_landslide_proc ploetzliche_Rutschprozesse",
}
_STATES = {
    NOT_ASSESSED: "not_assessed nicht_beurteilt non_evalue non_valutato",
    NOT_NECESSARY: "assessment_not_necessary Beurteilung_nicht_noetig evaluation_non_necessaire "
    "valutazione_non_necessaria",
    INCOMPLETE: "not_complete not_recognizable to_be_clarified nicht_vollstaendig nicht_bestimmbar in_Abklaerung "
    "unvollstaendig incomplete incomplet incompleto",
    COMPLETE: "assessed complete beurteilt vollstaendig evalue complet valutato completo",
}
_ASSESSED_AND = re.compile(r"^(assessed and|beurteilt und|evalue? et|valutato e) ")
_FEDERAL_STATES = {
    "fl": "w_flooding",
    "df": "w_debris_flow",
    "be": "w_bank_erosion",
    "pl": "l_permanent_landslide",
    "sl": "l_sud_spontaneous_landslide",
    "hd": "l_sud_hillslope_debris_flow",
    "rf": "r_rock_fall",
    "rs": "r_rock_slide_rock_avalanche",
    "if": "r_ice_fall",
    "sh": "ss_sinkhole",
    "su": "ss_subsidence",
    "fa": "a_flowing_avalanche",
    "pa": "a_powder_avalanche",
    "gs": "a_gliding_snow",
}
"""By how the name of an attribute of `assessment_area` begins, which is what a Shapefile leaves of it."""
_PERIMETERS = ("assessment_area", "Abklaerungsperimeter", "Erhebungsgebiet")
_LIKE_PERIMETER = re.compile(r"perimet|(untersuchungs|beurteilungs|kartierungs)gebiet|study ?area")
_OUT_OF_FORCE = re.compile(
    r"(im )?entwurf|aufgehoben|ersetzt|ausser ?kraft|ungue?ltig|veraltet|draft|superseded|repealed|obsolete|"
    r"brouillon|(abroge|perime|remplace)e?|bozza|abrogat[oa]|sostituit[oa]"
)

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_PERIOD_WORDS = set(fold("von bis jahre jahr j de a à ans an da anni from to years year y t hq tr").split())
_NO_PERIOD = re.compile(
    r"^$|^-1(\.0*)?$|^>|extrem|estrem|^ehq$|^rest|^permanent|"
    r"^(groe?sser|ue?ber|plus|superi\w*|oltre|over|more)(?![a-z])"
)


def columns_for(role: str, names: Sequence[str]) -> list[str]:
    """The attributes that hold an intensity, a return period, a process and so on, the most telling one first."""
    found: dict[str, None] = {}
    for spelling in _COLUMNS[role].split():
        for name in names:
            if spelling.endswith("*"):
                matches = fold(name).startswith(f"{fold(spelling[:-1])} ")
            else:
                # A Shapefile keeps 10 bytes of a name.
                matches = _key(name) == _key(spelling) or (len(name.encode()) == 10 and _cut(spelling, name))
            if matches:
                found[name] = None
    return list(found)


def intensity_class(text: str) -> int:
    """0 to 3 for none to high, or what else the value is."""
    if not text:
        return EMPTY
    # The further words that a table may use, such as "gering" and "hoch", are also those of hazard levels.
    return int(_lookup("classes").get(_key(text), UNKNOWN))


def return_period(text: str) -> float | None:
    """In years; NaN where the value says that there is none, None where it is not understood.

    A class such as `von_30_bis_100_Jahre` means its upper bound.
    """
    if _NO_PERIOD.search(text) or _NO_PERIOD.search(fold(text)):
        return float("nan")
    text = re.sub(r"(?<=\d)['’](?=\d{3})", "", text)
    numbers = [float(number) for number in _NUMBER.findall(text)]
    words = fold(_NUMBER.sub(" ", text)).split()
    if text.startswith("-") or len(numbers) not in (1, 2):
        return None
    if not _PERIOD_WORDS.issuperset(words):
        typed = parse_period(text) if len(numbers) == 1 else None
        return typed.value if isinstance(typed, Numeral) and typed.value > 0 else None
    return numbers[-1] if numbers == sorted(numbers) and numbers[-1] > 0 else None


def processes(text: str) -> frozenset[str]:
    """The processes that a value names by themselves."""
    if (known := _lookup("processes").get(_key(text))) is not None:
        return frozenset(known.split())
    if process_group(text) and _key(text) != "rockfall":
        return frozenset()
    return frozenset(vocabulary("process").meanings(text))


def process_group(text: str) -> frozenset[str]:
    """The processes of the group that a value of a synoptic map names."""
    return frozenset(_lookup("groups").get(_key(text), "").split())


def split_code(text: str) -> tuple[str, str]:
    """The class and the return period in Solothurn's `IWCode`: `rot_stark_30`, `restgefaehrdung_mittel`."""
    parts = text.split("_")
    if len(parts) == 1:
        return text, ""
    return parts[1], "_".join(parts[2:]) or (parts[0] if fold(parts[0]).startswith("rest") else "")


def kind_of_process(text: str) -> str:
    """The kind of avalanche or of sinkhole that a value names, if it names one."""
    return _lookup("kinds").get(_key(text), "")


def assessment(text: str) -> int | None:
    """How far a value says that a place has been assessed, if it says anything of that."""
    state = _lookup("states").get(_key(_ASSESSED_AND.sub("", fold(text))))
    return None if state is None else int(state)


def assessed_process(name: str) -> str:
    """The process that an attribute of a perimeter is about, as a map would spell it; or an empty text."""
    parts = fold(name).split()
    if parts[1:2] == ["state"] and parts[0] in _FEDERAL_STATES:
        return _FEDERAL_STATES[parts[0]]
    endings = (" ".join(parts[start:]) for start in range(len(parts)))
    return next((ending for ending in endings if processes(ending) or process_group(ending)), "")


def is_perimeter(name: str) -> bool:
    """Whether a layer or an INTERLIS class of this name holds the ground that was assessed."""
    return any(_key(known) in _key(name) for known in _PERIMETERS)


def is_like_perimeter(name: str) -> bool:
    return bool(_LIKE_PERIMETER.search(fold(name)))


def is_out_of_force(text: str) -> bool:
    return bool(_OUT_OF_FORCE.fullmatch(fold(text)))


@cache
def _lookup(name: str) -> dict[str, str]:
    tables: dict[str, Mapping[Any, str]] = {
        "classes": _CLASSES,
        "processes": _PROCESSES,
        "groups": _GROUPS,
        "kinds": _KINDS,
        "states": _STATES,
    }
    return {_key(word): str(meaning) for meaning, spellings in tables[name].items() for word in spellings.split()}


def _key(text: str) -> str:
    return re.sub(r"[ '/]", "", fold(text))


def _cut(spelling: str, name: str) -> bool:
    return len(spelling) > 10 and fold(spelling[:10]) == fold(name)
