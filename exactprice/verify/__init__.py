"""Judging answers: the definitions, people's claims, certificates and the casebook."""
