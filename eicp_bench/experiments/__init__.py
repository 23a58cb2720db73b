"""From a spec to stored rows."""
