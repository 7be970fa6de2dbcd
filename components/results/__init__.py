"""Solved columns, and what is said of them in words: the figures, the sentence and its causes.

It draws nothing. It may import `jobs` and `theme`.
"""
