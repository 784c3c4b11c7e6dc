"""What differs between two editions or two runs, and what each difference does to the results."""
