"""What an auditor should look at: the departures from defaults, the user's other values, and the variants' claims."""
