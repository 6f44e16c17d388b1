"""The casebook as a self-test: proving its entries, and reproducing the paper's tables."""
