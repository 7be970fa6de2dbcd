"""Figures: pure functions from results to Plotly figures, with their titles and tables."""
