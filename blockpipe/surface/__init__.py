"""Spacing, noise, normals, which side is air, and vegetation."""
