"""Checking the engine's answers: the definitions, certificates and symbolic proofs."""
