"""Joint extents, block forming and solids."""
