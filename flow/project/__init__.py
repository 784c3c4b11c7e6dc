"""A project once it is checked, and the editions that it can name. Nothing here reads a project file."""
