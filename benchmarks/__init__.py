"""Measurements. They print figures, and assert only that results agree."""
