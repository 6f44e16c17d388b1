"""Checks that share no logic with the algorithms: definitions, claims and certificates."""
