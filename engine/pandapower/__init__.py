"""pandapower as a second solver, and as the auditor of a dispatch.

It takes seconds to import, so `study` does that only when it is needed. It may import `clearing`
and all that `clearing` may.
"""
