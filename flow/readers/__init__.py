"""From a user's files to a checked project. `load` is the way in."""
