"""Pricing functions as people write them, such as `american_put(S0, K, r, sigma, T, N)`.

`callee` looks at the function and calls it. `roles` and `signature` say what its names mean,
`flags` finds how it spells a choice, and `reading` probes for all that the names cannot show.
"""
