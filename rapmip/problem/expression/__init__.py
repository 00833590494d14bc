"""Expressions from users' files: parsed into steps of our own, evaluated exactly, and bounded over boxes."""
