"""The regression oracle."""
