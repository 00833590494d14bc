"""The non-dominated designs of a series system."""
