"""A run with every table that is stored with it."""

from flow.project.project import Project
from flow.runs.run import Run, run_project


def complete_run(project: Project) -> Run:
    return run_project(project)
