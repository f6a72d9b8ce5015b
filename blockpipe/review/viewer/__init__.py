"""The PyVista window."""
