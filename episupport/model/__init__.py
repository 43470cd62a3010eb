"""The declaration of a model: its flows, their rates, and the checks on what a user gives."""
