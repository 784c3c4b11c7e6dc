"""What follows from runs: appraisal, comparison, evidence and uncertainty."""
