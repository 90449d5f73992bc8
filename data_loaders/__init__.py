"""Download datasets, and read files into an `omva.Dataset`."""
