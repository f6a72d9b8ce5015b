"""The classic rock slope analyses. Each builds a block and its loads, and leaves the statics to the kernel."""
