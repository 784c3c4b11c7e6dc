"""An office's own default values."""
