"""What the page "What if" hands to the browser: the run's equations and its inputs, as data."""
