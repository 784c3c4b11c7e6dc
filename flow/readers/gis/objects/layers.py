"""A layer of objects in a file of geodata."""

import json
import mmap
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from flow.project.schema import ObjectSource
from flow.readers.gis.features import Features
from flow.readers.gis.vector import find_file, read_vector
from flow.tables.arrays import text_array
from flow.tables.headers import meaning
from flow.tables.vocabulary import Vocabulary

_ID_MEMBER = re.compile(rb'"id"\s*:\s*[-"0-9]')


def read_layer(source: ObjectSource, folder: Path, headers: Vocabulary) -> Features:
    def suits(names: Sequence[str]) -> bool:
        if "type" in source.columns:
            return source.columns["type"] in names
        return source.type is None and any(meaning(name, headers)[0] in ("type", "GKLAS") for name in names)

    path = find_file(folder, source.path)
    features = read_vector(path, source.path, source.layer, suits)
    is_named = "id" in (*source.columns.values(), *source.where)
    return _with_own_ids(features, path, is_named) if path.suffix.lower().endswith("json") else features


def _with_own_ids(features: Features, path: Path, is_named: bool) -> Features:
    """GDAL takes a whole-numbered `id` beside a feature's properties for its number, and renumbers a repeated one."""
    known = features.attributes.get("id")
    if known is not None and not (pa.types.is_integer(known.type) and list(features.attributes)[-1] == "id"):
        return features
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if not _ID_MEMBER.search(content):
            return features
        try:
            # Dropping each geometry as it is read keeps a large file small in memory.
            read = json.loads(content[:], strict=False, object_hook=lambda own: None if "coordinates" in own else own)
        except (ValueError, RecursionError):
            return features
    listed = [each for each in (read or {}).get("features", [read]) if isinstance(each, dict)]
    if len(listed) != len(features) or any("id" in (each.get("properties") or ()) for each in listed):
        return features
    ids = [None if each.get("id") is None else str(each["id"]) for each in listed]
    if not any(ids):
        return features
    attributes = {name: column for name, column in features.attributes.items() if name != "id"}
    counting = [[str(number) for number in range(start, start + len(ids))] for start in (0, 1)]
    if len(ids) > 1 and ids in counting and not is_named:
        return replace(features, attributes=attributes | {"fid": text_array(ids)}, key="fid", ids=text_array(ids))
    own = text_array([f"{path.stem}-{row}" if text is None else text for row, text in enumerate(ids, 1)])
    return replace(features, attributes=attributes | {"id": own}, key="id", ids=own)
