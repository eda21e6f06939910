"""Equilibrium production curves, after Gavaris (1979) and Berthome and Forest (1976)."""
