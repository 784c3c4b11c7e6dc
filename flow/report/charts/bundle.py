"""Vega, Vega-Lite and Vega-Embed as one script, taken from vl-convert."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version

import vl_convert
from platformdirs import user_cache_path

_SNIPPET = "window.vegaEmbed = vegaEmbed;"
_CREDIT = "/*! Vega, Vega-Lite, Vega-Embed. (c) University of Washington Interactive Data Lab. BSD-3-Clause. */"


@cache
def vega_bundle() -> bytes:
    """Bundling takes two seconds, so the result is kept in the user's cache, under a line with its hash."""
    recipe = _digest(f"{_CREDIT}{_SNIPPET}".encode())[:8].decode()
    file = user_cache_path("hazardflow", appauthor=False) / f"vega-{version('vl-convert-python')}-{recipe}"
    with suppress(OSError):
        digest, _newline, script = file.read_bytes().partition(b"\n")
        if digest == _digest(script):
            return script
    script = f"{_CREDIT}\n(() => {{\n{vl_convert.javascript_bundle(_SNIPPET)}\n}})();\n".encode()
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        draft = file.with_name(f"{file.name}.{os.getpid()}")
        draft.write_bytes(_digest(script) + b"\n" + script)
        draft.replace(file)
    return script


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
