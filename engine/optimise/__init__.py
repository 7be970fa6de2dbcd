"""Stating an optimisation problem, handing it to IPOPT and reading its optimality conditions.

Nothing here knows about markets. It imports only the loose modules of `engine`.
"""
