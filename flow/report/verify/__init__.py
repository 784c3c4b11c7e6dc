"""Whether a site or a PDF shows a run's numbers. It is made again from the run, so no list of hashes is trusted."""
