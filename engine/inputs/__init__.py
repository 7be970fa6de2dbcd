"""What a user states: the Scenario, its checks, and the levers that change it.

Nothing here computes a market. It imports only the loose modules of `engine`.
"""
