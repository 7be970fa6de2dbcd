"""The page: layout, editor, figures, callbacks and background jobs."""
