"""The `literature` set: published curves, our choice of the types that each stands for, and their cautions."""

from collections.abc import Mapping
from functools import cache
from itertools import groupby, product

import pyarrow as pa

from flow.defaults.store import SCHEMA
from flow.defaults.terms import TEXT_FILES, terms, text_rows
from flow.engine.curves import Curve, Point
from flow.text.messages import Message, _

CHOICE = "Which curve goes with which type and process is hazardflow's own, model-estimated choice"
_CAUTIONS = {
    "jrc_": _(
        "The JRC curves give shares of a maximum damage, not of the replacement value, and probably overstate Swiss "
        "losses."
    ),
    "van_ginkel_": _("The curves of van Ginkel give shares of the construction cost."),
    "kellermann_": _(
        "Kellermann's curve is for a double-track railway in Austria. It is from the database of Nirandjan et al. "
        "(CC BY 4.0), with its break points only."
    ),
    **dict.fromkeys(
        ("totschnig_", "papathoma_"),
        _(
            "The torrent curves give 0.04 to 0.06 at 0.5 m, and 0.5 to 0.6 at 2 m. The shipped class values for "
            "debris flows are 0.1, 0.3 and 0.6."
        ),
    ),
    "jonkman_": _("Jonkman's curve holds outside breach zones and zones of rapidly rising water."),
}
GENERAL_CAUTION = _(
    "The shipped curves were read in third parties' data files and code, not in the papers. None is EconoMe's, and "
    "none was fitted to Swiss buildings alone."
)


OUR_CHOICE = _("Which curve goes with which type is hazardflow's own choice.")


def caution(curve: str) -> Message | None:
    """What has to be said wherever the shipped curve of this name is used, besides `GENERAL_CAUTION`."""
    return next((text for start, text in _CAUTIONS.items() if curve.startswith(start)), None)


def cautions_of(curve: Curve) -> list[Message]:
    """All that is to be shown beside a curve. A user's own has none."""
    return [*filter(None, [caution(curve.name)]), GENERAL_CAUTION] if curve.is_shipped else []


@cache
def shipped_curves() -> Mapping[str, Curve]:
    return {
        name: Curve(name, tuple(Point(float(row["x"]), float(row["y"]), row["source"] or None) for row in own), unit)
        for (name, unit), own in groupby(text_rows(TEXT_FILES / "curves.csv"), lambda row: (row["curve"], row["unit"]))
    }


@cache
def literature_values() -> pa.Table:
    """The parameter rows that name the curves, with the columns of the shipped values and `curve`."""
    rows = [
        {"name": row["name"], "curve": row["curve"], "process": process, "type": own}
        | {"grade": "secondary", "source": CHOICE}
        for row in text_rows(TEXT_FILES / "literature.csv")
        for process, own in product(row["processes"].split(), row["types"].split())
        if process in terms("process")
    ]
    return pa.Table.from_pylist(rows, pa.schema([*SCHEMA, ("curve", pa.string())]))
