"""From a project to a run: evaluating it, storing it, and explaining its numbers."""
