"""The auction of firm bilateral status (FBS).

After Kockar, Galiana and Kirschen, "Pay-as-bid auctions for a firm bilateral status", 2005.
"""
