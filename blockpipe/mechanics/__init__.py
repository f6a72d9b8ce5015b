"""Statics of rock blocks. Nothing here knows of scans, files or plots."""
