"""The browser editor. Only `server` and `screens` know the UI framework."""
