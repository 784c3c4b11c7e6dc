from flow.cli.terminal import EditionOption


def command(edition: EditionOption = None) -> None:
    """Print the JSON Schema of a project file, for editors that complete and check TOML or JSON."""
    from flow.export.json_schema import schema_text
    from flow.project.edition import DEFAULT_EDITION, load_edition

    print(schema_text(load_edition(edition or DEFAULT_EDITION)), end="")
