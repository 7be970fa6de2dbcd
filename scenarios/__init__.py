"""Where scenarios come from and go to: presets, files and stored links."""
