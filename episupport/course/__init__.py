"""Exercises, personal assignments and grading."""
