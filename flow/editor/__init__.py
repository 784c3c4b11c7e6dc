"""The browser editor: a server and its screens. What they do to a project is in `flow.editing`."""
