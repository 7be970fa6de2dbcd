"""Finding the least-cost dispatch and its prices, and saying why there is none.

Nothing here knows who pays. It may import `inputs`, `optimise` and `model`.
"""
