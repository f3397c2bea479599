"""Survey design: what a plan will give, which rows to observe, and how precisely.

Pre-analysis: `plan`, `informativeness` and `tolerances`; candidate observations come from `sights`, `obstacles` and
`terrain`. `influence` is how each row bears on one point, and `detection` what two epochs would find.
Observation programs (Tretyak): `selection` leads through `elimination`, `branch_and_bound` and `exchange_search`,
which rank by the `criteria`.
Optimal weights (Skriplenok): `optimal_weights`, with the derivatives of `weight_response`.
"""
