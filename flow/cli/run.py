import flow
from flow.cli.summary import print_summary
from flow.cli.terminal import (
    EditionOption,
    JsonOption,
    LanguageOption,
    OutOption,
    PdfOption,
    ProjectArgument,
    SiteOption,
)


def command(
    project: ProjectArgument,
    out: OutOption,
    edition: EditionOption = None,
    language: LanguageOption = None,
    site: SiteOption = True,
    pdf: PdfOption = False,
    json: JsonOption = False,
) -> None:
    """Compute a project, store the run and publish its site."""
    print_summary(flow.run(project, out, edition=edition, language=language, site=site, pdf=pdf), json, site, pdf)
