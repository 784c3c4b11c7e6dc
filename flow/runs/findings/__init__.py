"""What a careful checker would query in a project's values and results, and the project's answers."""
