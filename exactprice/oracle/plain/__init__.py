"""Pricing functions as people write them, such as `american_put(S0, K, r, sigma, T, N)`.

`callee` calls the function and gives its `signature`. `roles` and `naming` say what its names mean,
and `flags` finds how it spells a choice. `probing` lists each `reading` that is then left open.
"""
