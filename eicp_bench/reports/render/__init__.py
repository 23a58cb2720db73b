"""One module per output format. Each takes a `Table`, and keeps its labels plain text."""
