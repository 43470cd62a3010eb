"""Maintainers' tools for the book. They are not part of the package."""
