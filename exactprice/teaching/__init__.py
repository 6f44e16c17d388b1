"""Teaching the paper: its proofs followed on a case, exercises, and a class's marks."""
