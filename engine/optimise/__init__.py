"""Stating an optimisation problem, handing it to IPOPT and reading its optimality conditions.

Nothing here knows about markets.
"""
