"""What a visitor takes away: the report, and results as workbooks and tables."""
