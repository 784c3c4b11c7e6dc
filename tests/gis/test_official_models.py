"""The values of Hazard_Mapping_V1_2.ili and SO_AFU_Naturgefahren_20240515.ili that bear on risk."""

import sqlite3
from contextlib import closing

import pytest

from flow.defaults.terms import vocabulary
from tests.gis.transfers import EAST, FEDERAL, SOLOTHURN, WEST, synoptic, transfer

FLOODS = "flood_static flood_dynamic"
SUDDEN = "spontaneous_landslide hillslope_debris_flow"
FEDERAL_PROCESSES = {
    "w_flooding": (FLOODS, "fl_state_flooding"),
    "w_debris_flow": ("debris_flow", "df_state_debris_flow"),
    "w_bank_erosion": ("bank_erosion", "be_state_bank_erosion"),
    "l_permanent_landslide": ("permanent_landslide", "pl_state_permanent_landslide"),
    "l_sud_spontaneous_landslide": ("spontaneous_landslide", "sl_state_spontaneous_landslide"),
    "l_sud_hillslope_debris_flow": ("hillslope_debris_flow", "hd_state_hillslope_debris_flow"),
    "r_rock_fall": ("rockfall", "rf_state_rock_fall"),
    "r_rock_slide_rock_avalanche": ("rock_avalanche", "rs_state_rock_slide_rock_aval"),
    "r_ice_fall": ("ice_fall", "if_state_ice_fall"),
    "ss_sinkhole": ("sinkhole", "sh_state_sinkhole"),
    "ss_subsidence": ("sinkhole", "su_state_subsidence"),
    "a_flowing_avalanche": ("avalanche", "fa_state_flowing_avalanche"),
    "a_powder_avalanche": ("avalanche", "pa_state_powder_avalanche"),
    "a_gliding_snow": ("avalanche", "gs_state_gliding_snow"),
}
SOLOTHURN_PROCESSES = {
    "ueberschwemmung_statisch": ("flood_static", "BefundUeberschwemmungStatisch", "w_Ueberschwemmung_statisch"),
    "ueberschwemmung_dynamisch": ("flood_dynamic", "BefundUeberschwemmungDynamisch", "w_Ueberschwemmung_dynamisch"),
    "uebermurung": ("debris_flow", "BefundUebermurung", "w_Uebermurung"),
    "ufererosion": ("bank_erosion", "BefundUfererosion", "w_Ufererosion"),
    "spontane_rutschung": ("spontaneous_landslide", "BefundSpontaneRutschung", "r_Spontane_Rutschung"),
    "hangmure": ("hillslope_debris_flow", "BefundHangmure", "r_Hangmure"),
    "permanente_rutschung": ("permanent_landslide", "BefundPermanenteRutschung", "r_Permanente_Rutschung"),
    "stein_blockschlag": ("rockfall", "BefundSteinBlockschlag", "s_Stein_Blockschlag"),
    "fels_bergsturz": ("rock_avalanche", "BefundBergFelssturz", "s_Berg_Felssturz"),
    "einsturz": ("sinkhole", "BefundEinsturz", "ea_Einsturz"),
    "absenkung": ("sinkhole", "BefundAbsenkung", "ea_Absenkung"),
}
MEANINGS = {
    **{value: own[0] for value, own in (FEDERAL_PROCESSES | SOLOTHURN_PROCESSES).items()},
    **dict.fromkeys(("water", "wasser"), f"{FLOODS} debris_flow bank_erosion"),
    **dict.fromkeys(("landslide", "rutschung"), f"{SUDDEN} permanent_landslide"),
    **dict.fromkeys(("rockfall", "sturz"), "rockfall rock_avalanche ice_fall"),
    **dict.fromkeys(("sinkhole_or_subsidence", "absenkung_einsturz"), "sinkhole"),
    "l_sudden_landslide_proc": SUDDEN,
    "avalanche": "avalanche",
    "overland_flow": "surface_runoff",
    "groundwater_table_rise": "groundwater",
}
CLASSES = {"schwach": "low", "mittel": "medium", "stark": "high"}
IW_CODES = (
    "rot_stark_30 rot_stark_100 rot_stark_300 rot_mittel_30 blau_mittel_30 blau_mittel_100 blau_mittel_300 "
    "gelb_mittel_300 blau_schwach_30 blau_schwach_100 gelb_schwach_100 gelb_schwach_300 restgefaehrdung_stark "
    "restgefaehrdung_mittel restgefaehrdung_schwach rot_stark_permanent blau_mittel_permanent gelb_schwach_permanent"
)


@pytest.mark.parametrize("value", MEANINGS)
def test_a_process_counts_for_its_hazards_and_blocks_no_other(site, value):
    from flow.readers.gis.zones.processes import meanings

    own = MEANINGS[value].split()
    assert meanings(value) == set(own)
    objects = site.points(5, 25)
    if own[-1] in vocabulary("process").ids:
        path = transfer(site, FEDERAL, synoptic(WEST, value))
        assert site.overlay(objects, path, process=own[-1]).of() == {"p5": "high"}
    other, its_value = ("rockfall", "r_rock_fall") if own == ["avalanche"] else ("avalanche", "avalanche")
    flawed = synoptic(WEST, value, "existing_impact", return_period_in_years=7)
    found = site.overlay(objects, transfer(site, FEDERAL, flawed, synoptic(EAST, its_value)), process=other)
    assert (found.of(), found.warnings) == ({"p25": "high"}, "")


@pytest.mark.parametrize(
    ("value", "level"), {"no_impact": None, "low": "low", "mean": "medium", "high": "high"}.items()
)
def test_federal_intensities(site, value, level):
    assert site.overlay(site.points(5), transfer(site, FEDERAL, synoptic(WEST, level=value))).of().get("p5") == level


@pytest.mark.parametrize("value", ["not_in_danger", "residual_hazard", "slight", "mean", "substantial"])
def test_federal_hazard_levels_are_refused(site, value):
    path = transfer(site, FEDERAL, ("hazard_area", WEST, {"hazard_level": value}))
    assert "This is a hazard map" in site.overlay(site.points(5), {"path": path, "layer": "hazard_area"}).errors


@pytest.mark.parametrize("value", ["complete", "not_complete", "not_recognizable", "to_be_clarified"])
def test_completeness_also_where_nothing_is_hit(site, value):
    path = transfer(
        site, FEDERAL, synoptic(WEST), synoptic(EAST, level="no_impact", sources_in_subprocesses_compl=value)
    )
    assert site.overlay(site.points(5, 25), path).serious == (
        {} if value == "complete" else {"incomplete_map": ("p25",)}
    )


@pytest.mark.parametrize(
    ("value", "outcome"),
    [
        *[(value, "refused") for value in ("not_assessed", "nicht_beurteilt", "", "perhaps")],
        *[(value, "") for value in ("assessed", "assessed_and_complete", "beurteilt_und_vollstaendig")],
        *[(value, "") for value in ("assessment_not_necessary", "beurteilung_nicht_noetig")],
        *[(f"assessed_and_{how}", "incomplete_map") for how in ("not_complete", "not_recognizable", "to_be_clarified")],
        *[
            (f"beurteilt_und_{how}", "incomplete_map")
            for how in ("nicht_vollstaendig", "nicht_bestimmbar", "in_abklaerung")
        ],
    ],
)
def test_states_of_assessment(site, value, outcome):
    areas = [("assessment_area", box, {"rf_state_rock_fall": own}) for box, own in ((WEST, "assessed"), (EAST, value))]
    found = site.overlay(site.points(5, 25), transfer(site, FEDERAL, synoptic(WEST), *areas))
    if outcome == "refused":
        assert 'not assessed for the hazard: "p25". If there is no hazard there, state nodata = "none"' in found.errors
    else:
        assert found.serious == ({outcome: ("p25",)} if outcome else {})


@pytest.mark.parametrize("value", FEDERAL_PROCESSES)
def test_each_federal_process_has_its_own_state(site, value):
    processes, own = FEDERAL_PROCESSES[value]
    names = [name for _processes, name in FEDERAL_PROCESSES.values()]
    areas = [
        ("assessment_area", box, {name: "assessed" if (name == own) == known else "not_assessed" for name in names})
        for box, known in ((WEST, True), (EAST, False))
    ]
    path = transfer(site, FEDERAL, synoptic(WEST, value), *areas)
    assert 'hazard: "p25".' in site.overlay(site.points(5, 25), path, process=processes.split()[0]).errors


@pytest.mark.parametrize("value", SOLOTHURN_PROCESSES)
def test_each_process_of_solothurn_has_its_class_and_its_state(site, value):
    process, kind, own = SOLOTHURN_PROCESSES[value]
    others = {name: "beurteilt_und_vollstaendig" for *_rest, name in SOLOTHURN_PROCESSES.values() if name != own}
    path = transfer(
        site,
        SOLOTHURN,
        (kind, WEST, {} if value == "ufererosion" else {"IWCode": "rot_stark_100"}),
        ("BefundJaehrlichkeit", WEST, {"Jaehrlichkeit": 50, "Intensitaet": "mittel", "Teilprozess": value}),
        ("Abklaerungsperimeter", WEST, {own: "beurteilt_und_vollstaendig"}),
        ("Abklaerungsperimeter", EAST, others),
    )
    entries = [{"path": path, "return_period": own, "classes": {"Einwirkung_vorhanden": "high"}} for own in (50, 100)]
    found = site.overlay(site.points(5), *entries, process=process, periods=(50, 100))
    assert (found.of(50), found.of(100), found.serious) == ({"p5": "medium"}, {"p5": "high"}, {})
    assert 'hazard: "p25".' in site.overlay(site.points(5, 25), *entries, process=process, periods=(50, 100)).errors


def test_bank_erosion_in_solothurn_has_no_class(site):
    path = transfer(site, SOLOTHURN, ("BefundUfererosion", WEST, {}))
    assert (
        'classes = { "Einwirkung_vorhanden" = "high" }'
        in site.overlay(site.points(5), path, process="bank_erosion").errors
    )


@pytest.mark.parametrize("code", IW_CODES.split())
def test_codes_of_solothurn(site, code):
    level, *period = code.split("_")[1:]
    years = int(period[0]) if period and period[0].isdigit() else None
    path = transfer(site, SOLOTHURN, ("BefundHangmure", WEST, {"IWCode": code}))
    found = site.overlay(site.points(5), path, process="hillslope_debris_flow", periods=(years or 1000,))
    assert (found.of(years or 1000), found.warnings) == ({"p5": CLASSES[level]}, "")


@pytest.mark.parametrize(("value", "years"), {"J_30": 30, "J_100": 100, "J_300": 300, "Restgefaehrdung": 999}.items())
@pytest.mark.parametrize("level", CLASSES)
def test_lists_of_solothurn(site, value, years, level):
    attributes = {"Jaehrlichkeit": value, "Intensitaet": level, "Teilprozess": "stein_blockschlag"}
    path = transfer(site, SOLOTHURN, ("BefundJaehrlichkeit", WEST, attributes))
    assert site.overlay(site.points(5), path, periods=(years,)).of(years) == {"p5": CLASSES[level]}


@pytest.mark.parametrize("columns", [{}, {"return_period": "RestgefaehrdungJaehrlichkeit"}])
def test_the_residual_hazard_has_its_own_return_period(site, columns):
    findings = [
        ("BefundSteinBlockschlag", box, {"IWCode": "restgefaehrdung_stark", "RestgefaehrdungJaehrlichkeit": years})
        for box, years in ((WEST, 500), (EAST, 5000))
    ]
    path = transfer(site, SOLOTHURN, ("BefundSteinBlockschlag", WEST, {"IWCode": "blau_schwach_30"}), *findings)
    found = site.overlay(site.points(5, 25), {"path": path, "columns": columns}, periods=(30, 500, 5000))
    assert [found.of(years) for years in (30, 500, 5000)] == [{"p5": "low"}, {"p5": "high"}, {"p25": "high"}]
    found = site.overlay(site.points(5, 25), {"path": path, "return_period": 500}, periods=(500,))
    assert list(found.serious) == ["unlisted_return_period"]


def test_a_permanent_landslide_is_not_merged_with_its_residual_hazard(site):
    codes = ("gelb_schwach_permanent", "restgefaehrdung_stark")
    path = transfer(site, SOLOTHURN, *(("BefundPermanenteRutschung", WEST, {"IWCode": code}) for code in codes))
    assert site.overlay(site.points(5), path, process="permanent_landslide").serious == {"merged_scenarios": ("p5",)}


@pytest.fixture
def model_baker(site):
    """Two classes of findings and a perimeter, whose codes and sources stand in tables of their own."""
    findings = [(WEST, {"iwcode": 9, "pq_r": 4}), (WEST, {"iwcode": 2, "pq_r": 5})]
    site.vector("m.gpkg", findings, layer="befundsteinblockschlag")
    site.vector("m.gpkg", [(EAST, {"iwcode": 2})], layer="befundhangmure")
    site.vector("m.gpkg", [(WEST, {"s_stein_blockschlag": 1})], layer="abklaerungsperimeter")
    with closing(sqlite3.connect(site.folder / "m.gpkg")) as database:
        database.executescript("""
            CREATE TABLE T_ILI2DB_CLASSNAME (IliName, SqlName);
            CREATE TABLE iwcodes (T_Id INTEGER PRIMARY KEY, iliCode);
            INSERT INTO iwcodes VALUES (9, 'blau_schwach_100'), (2, 'rot_stark_100');
            CREATE TABLE art (T_Id INTEGER PRIMARY KEY, iliCode);
            INSERT INTO art VALUES (1, 'beurteilt_und_vollstaendig');
            CREATE TABLE prozessquelle (T_Id INTEGER PRIMARY KEY, kennung);
            INSERT INTO prozessquelle VALUES (7, 'Fluh'), (8, 'Chopf');
            CREATE TABLE pq (T_Id INTEGER PRIMARY KEY, prozessquelle_r REFERENCES prozessquelle);
            INSERT INTO pq VALUES (4, 7), (5, 8);
            CREATE TABLE T_ILI2DB_COLUMN_PROP (tablename, columnname, setting, tag DEFAULT 'ch.ehi.ili2db.foreignKey');
            INSERT INTO T_ILI2DB_COLUMN_PROP (tablename, columnname, setting) VALUES
                ('befundsteinblockschlag', 'iwcode', 'iwcodes'), ('befundhangmure', 'iwcode', 'iwcodes'),
                ('befundsteinblockschlag', 'pq_r', 'pq'), ('abklaerungsperimeter', 's_stein_blockschlag', 'art');
        """)
    return "m.gpkg"


def test_a_geopackage_of_ili2gpkg_reads_like_its_transfer_file(site, model_baker):
    objects = site.points(5)
    found = site.overlay(objects, model_baker)
    assert (found.of(), found.serious) == ({"p5": "high"}, {"merged_sources": ("p5",)})
    assert '"Chopf", "Fluh" overlap' in found.warnings
    for where in ({"Prozessquelle": "Fluh"}, {"iwcode": "blau_schwach_100"}, {"iwcode": 9}):
        assert site.overlay(objects, {"path": model_baker, "where": where}).of() == {"p5": "low"}
    assert 'hazard: "p25".' in site.overlay(site.points(5, 25), model_baker).errors


def test_a_real_geopackage_of_model_baker(site, shared):
    folder = shared / "cases" / "maps" / "modelbaker-codes"
    found = site.overlay(str(folder / "objects.geojson"), str(folder / "m.gpkg"), periods=(30,))
    assert list(found.of(30).values()) == ["low"]


DESCRIPTIONS = {
    "Rutschgeschwindigkeit": "keine substabil wenig_aktiv aktiv",
    "Tiefe_Gleitflaeche": "keine oberflaechlich mitteltief tief sehr_tief unbestimmt",
    "Differentialbewegung": "keine gering hoch",
    "Beschleunigung": "keine gering mittel stark",
    "Korrektur": "keine entschaerfung1 verschaerfung1 verschaerfung2",
}


@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_what_describes_a_permanent_landslide_changes_nothing(site, name):
    values = DESCRIPTIONS[name].split()
    findings = [
        ("BefundPermanenteRutschung", (at, 0, at + 1, 10), {"IWCode": "gelb_schwach_permanent", name: value})
        for at, value in enumerate(values)
    ]
    objects = site.points(*(at + 0.5 for at in range(len(values))))
    found = site.overlay(objects, transfer(site, SOLOTHURN, *findings), process="permanent_landslide")
    assert (list(found.of().values()), found.warnings) == (["low"] * len(values), "")
