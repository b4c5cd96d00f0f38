"""Tells shift workers when to take a break."""
