"""How variants relate: what one takes over from those that it builds on, and what a combination lacks."""
