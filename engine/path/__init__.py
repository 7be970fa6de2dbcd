"""Growing a market from nothing, to charge each increment its marginal cost.

Pay-as-bid rests on it. It may import `study` and all that `study` may.
"""
