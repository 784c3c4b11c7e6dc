"""A run with every table that is stored with it."""

from flow.analysis.appraisal import appraisal_tables
from flow.project.project import Project
from flow.runs.run import Run, run_project


def complete_run(project: Project) -> Run:
    run = run_project(project)
    return run.with_tables(appraisal_tables(run))
