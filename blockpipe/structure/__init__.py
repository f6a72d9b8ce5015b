"""Facets, sets and cozonal zones."""
