"""A stock's catches and indices by year, from a table or an ASPIC file."""
