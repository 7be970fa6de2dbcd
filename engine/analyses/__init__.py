"""Questions asked of a study or a settlement: why, from what point on, and who gets firm status.

They may import anything in `engine`, and nothing in `engine` imports them.
"""
