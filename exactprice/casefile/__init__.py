"""Files and typed numbers in, a `Case` out."""

from exactprice.casefile.case import Case, CaseLike, load

__all__ = ["Case", "CaseLike", "load"]
