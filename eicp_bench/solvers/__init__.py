"""The methods, their registry, and the call that runs one and checks its answer."""
