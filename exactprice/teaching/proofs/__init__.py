"""The paper's results, each followed through on a case with every step checked."""

from exactprice.teaching.proofs.proving import Proofs, prove

__all__ = ["Proofs", "prove"]
