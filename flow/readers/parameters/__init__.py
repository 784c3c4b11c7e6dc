"""The values that a project gives, as parameter rows."""
