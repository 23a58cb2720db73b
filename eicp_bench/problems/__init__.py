"""Where problems come from: generators, files and collections."""
