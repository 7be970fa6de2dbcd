"""Strategic offers and risk under uncertain demand.

After Ren and Galiana, "Pay-as-bid versus marginal pricing, Part II", 2004. It may import `path`,
`study` and `ledger`, and no rule.
"""
