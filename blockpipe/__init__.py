"""Find the rock blocks that can leave a scanned face, and solve each for sliding and toppling."""

__version__ = "0.1.0"
