"""How one cell's margin comes about."""
