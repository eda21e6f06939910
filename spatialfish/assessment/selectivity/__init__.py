"""Selection at age by gear, from partial fishing mortality (Gavaris and Bishop 1984)."""
