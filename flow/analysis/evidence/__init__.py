"""How well a run is founded."""
