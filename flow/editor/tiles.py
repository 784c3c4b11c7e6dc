"""The service from which the browser fetches swisstopo's maps, once the user has turned them on."""

import os
import re

from flow.text.messages import _
from flow.text.problems import InputError

LAYERS = {"map": "ch.swisstopo.pixelkarte-grau", "photo": "ch.swisstopo.swissimage"}
SYSTEMS = ("EPSG:2056", "EPSG:21781")
CREDIT = "© swisstopo"
_VARIABLE = "HAZARDFLOW_WMS"


def tile_service() -> str:
    """The address of the Web Map Service: swisstopo's, or that of a mirror."""
    address = os.environ.get(_VARIABLE) or "https://wms.geo.admin.ch/"
    if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/[A-Za-z0-9._/-]*", address):
        raise InputError(
            _("{name} has to be an address such as {example}.", name=_VARIABLE, example="https://wms.geo.admin.ch/")
        )
    return address
