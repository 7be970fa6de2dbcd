"""Losses allocated to each contract, by incremental loss coefficients.

After Cuervo Franco and Galiana, "Transmission loss allocation under combined pool and bilateral
operation", 2003.
"""
