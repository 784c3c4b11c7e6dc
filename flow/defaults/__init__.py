"""The shipped default values, and the field's terms."""
