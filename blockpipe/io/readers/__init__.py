"""One module a format. Each has `read(path, settings)`, which yields the file's content as `Part`s."""
