"""How the commands print findings."""

from collections.abc import Iterable

from flow.analysis.findings import alarm, by_file, finding_line, findings_of, how_to_answer
from flow.cli.terminal import say, say_loudly
from flow.text.problems import Problem


def say_account(account: Iterable[Problem], language: str) -> None:
    for file, lines in by_file(account, language).items():
        say_loudly(file, language)
        for line in lines:
            say(f"  {line}")


def say_open(problems: Iterable[Problem], language: str, file: str) -> None:
    """`file` is the project's, in which they are answered."""
    if found := findings_of(problems).open:
        say("")
        say_loudly(alarm(len(found)), language, "bold red")
    for problem in found:
        say(finding_line(problem, language), language)
        say(f"  {how_to_answer(problem, file).render(language)}")


def say_others(problems: Iterable[Problem], language: str) -> None:
    """The answered findings and the notes. They can push the open ones off the screen, so those are counted again."""
    found = findings_of(problems)
    if others := [*found.answered, *found.notes]:
        say("")
    for problem in others:
        say(finding_line(problem, language), language)
    if found.open and others:
        say_loudly(alarm(len(found.open)), language, "bold red")
