"""A comparison, as a site and in words."""
