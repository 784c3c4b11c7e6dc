"""The sheets, headers and settings of a project workbook.

Stored workbooks are read by these words, so they are not in the translation catalogues. Add spellings; remove none.
"""

from functools import cache

from flow.defaults.terms import terms, vocabulary
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import LANGUAGES

# English, German, French, Italian, and then further spellings.
_WORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "sheet": {
        "project": ("Project", "Projekt", "Projet", "Progetto"),
        "hazards": ("Hazards", "Gefahren", "Dangers", "Pericoli", "Aléas"),
        "measures": ("Measures", "Massnahmen", "Mesures", "Misure"),
        "variants": ("Variants", "Varianten", "Variantes", "Varianti"),
        "objects": ("Objects", "Objekte", "Objets", "Oggetti"),
        "intensities": ("Intensities", "Intensitäten", "Intensités", "Intensità"),
        "by_scenario": (
            "Intensities by scenario",
            "Intensitäten nach Szenario",
            "Intensités par scénario",
            "Intensità per scenario",
        ),
        "parameters": ("Parameters", "Parameter", "Paramètres", "Parametri"),
        "curves": ("Curves", "Kurven", "Courbes", "Curve"),
        "situations": ("Situations", "Situationen", "Situations", "Situazioni"),
        "futures": ("Futures", "Zukünfte", "Futurs", "Futuri"),
        "types": ("Own types", "Eigene Typen", "Types propres", "Tipi propri", "Typen", "Tipi"),
        "maps": ("Maps", "Karten", "Cartes", "Carte"),
        "accepted": ("Accepted findings", "Akzeptierte Hinweise", "Constats acceptés", "Rilievi accettati"),
        "defaults": ("Defaults", "Standardwerte", "Valeurs par défaut", "Valori predefiniti"),
        "reference": ("Reference", "Nachschlagen", "Référence", "Riferimento"),
        "lists": ("Lists", "Listen", "Listes", "Elenchi"),
        "notes": ("Notes", "Notizen", "Notes", "Note"),
    },
    "setting": {
        "name": ("Name", "Name", "Nom", "Nome"),
        "language": ("Language", "Sprache", "Langue", "Lingua"),
        "edition": ("Edition", "Edition", "Édition", "Edizione", "Ausgabe"),
        "currency": ("Currency", "Währung", "Monnaie", "Valuta", "Devise"),
        "year": ("Year", "Jahr", "Année", "Anno"),
        "linear_correction": ("Linear correction", "Lineare Korrektur", "Correction linéaire", "Correzione lineare"),
        "defaults": ("Defaults", "Standardwerte", "Valeurs par défaut", "Valori predefiniti"),
        "office": ("Office", "Büro", "Bureau", "Ufficio"),
        "author": ("Author", "Verfasst von", "Auteur", "Autore"),
        "client": ("Client", "Auftraggeber", "Mandant", "Committente"),
        "municipality": ("Municipality", "Gemeinde", "Commune", "Comune"),
        "date": ("Date", "Datum", "Date", "Data"),
        "remarks": ("Remarks", "Bemerkungen", "Remarques", "Osservazioni"),
        "group_by": ("Group by", "Gruppieren nach", "Regrouper par", "Raggruppare per"),
        "boundaries": ("Boundaries", "Grenzen", "Limites", "Confini"),
        "background": ("Map background", "Kartenhintergrund", "Fond de carte", "Sfondo della carta"),
        "background_credit": ("Credit for it", "Quelle des Hintergrunds", "Source du fond", "Fonte dello sfondo"),
        "objects": ("File of objects", "Datei der Objekte", "Fichier des objets", "File degli oggetti"),
        "object_options": (
            "Options of that file",
            "Optionen dieser Datei",
            "Options de ce fichier",
            "Opzioni del file",
        ),
        "intensities": (
            "File of intensities",
            "Datei der Intensitäten",
            "Fichier des intensités",
            "File delle intensità",
        ),
        "parameters": ("File of parameters", "Datei der Parameter", "Fichier des paramètres", "File dei parametri"),
        "curves": ("File of curves", "Datei der Kurven", "Fichier des courbes", "File delle curve"),
        "format": ("Format", "Format", "Format", "Formato"),
    },
    "column": {
        "setting": ("Setting", "Angabe", "Rubrique", "Voce", "key"),
        "help": ("Help", "Hilfe", "Aide", "Aiuto"),
        "unit": ("Unit", "Einheit", "Unité", "Unità"),
        "year": ("Year", "Jahr", "Année", "Anno"),
        "x": ("x", "x", "x", "x"),
        "y": ("y", "y", "y", "y"),
        "path": ("Path", "Pfad", "Chemin", "Percorso"),
        "layer": ("Layer", "Layer", "Couche", "Layer"),
        "crs": ("CRS", "Bezugssystem", "Système de référence", "Sistema di riferimento"),
        "finding": ("Finding", "Hinweis", "Constat", "Rilievo"),
        "objects": ("Objects", "Objekte", "Objets", "Oggetti"),
        "reason": ("Reason", "Begründung", "Justification", "Motivazione"),
        "options": ("Options", "Optionen", "Options", "Opzioni"),
    },
    "answer": {
        "yes": ("yes", "ja", "oui", "sì", "true", "wahr", "vrai", "vero", "1"),
        "no": ("no", "nein", "non", "no", "false", "falsch", "faux", "falso", "0"),
    },
    "language": {
        "en": ("English", "Englisch", "anglais", "inglese"),
        "de": ("German", "Deutsch", "allemand", "tedesco"),
        "fr": ("French", "Französisch", "français", "francese"),
        "it": ("Italian", "Italienisch", "italien", "italiano"),
    },
}

INFO = ("office", "author", "client", "municipality", "date", "remarks")
ID_LISTS = {"measures": "measures", "builds_on": "variants", "objects": "objects"}
"""The columns whose cells list ids, each with the sheet that declares them."""
MAP_COLUMNS = ("hazard", "path", "layer", "crs", "variant", "return_period", "future")
"""A map's other keys are written in one cell, as in TOML."""


def word(group: str, key: str, language: str) -> str:
    """A word of the workbook, or else of the field's terms."""
    if key in _WORDS.get(group, ()):
        return _WORDS[group][key][LANGUAGES.index(language)]
    return terms(group)[key].label[language]


@cache
def words(group: str) -> Vocabulary:
    labels = {key: dict(zip(LANGUAGES, spellings, strict=False)) for key, spellings in _WORDS[group].items()}
    own = Vocabulary(_WORDS[group], labels)
    return vocabulary(group) | own if group == "column" else own
