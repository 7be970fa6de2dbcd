"""A scenario as arrays and equations: the grid, the offers, the reserves and the dispatch problem.

Nothing here solves. It may import `inputs` and `optimise`.
"""
