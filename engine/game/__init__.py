"""The market game's rules, as pure functions: its markets, its rounds and its learning bidders."""
