"""Default values and the field's terms: the shipped sets, and an office's own."""
