"""Tables that are not of sets: trip weights, landings, lengths and finished indices."""
