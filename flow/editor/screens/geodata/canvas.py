"""The map itself, on the copy of Leaflet that NiceGUI serves."""

from pathlib import Path

import nicegui.elements.leaflet
from nicegui import ui


class Canvas(ui.element, component="canvas.js"):
    """It reports `ready`, `pick` with an object's id, and `sketch` with the points that were clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.add_resource(Path(nicegui.elements.leaflet.__file__).with_name("dist"))
