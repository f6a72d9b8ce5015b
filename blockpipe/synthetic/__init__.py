"""Generated rock faces with known answers."""
