"""pandapower as a second solver and as the auditor. Importing it takes seconds: do so late."""
