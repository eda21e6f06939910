"""Numbers, weights and rates at age, from tables or Lowestoft files."""

from spatialfish.read.at_age.tables import OPEN_AGE, AtAge, age_label

__all__ = ["OPEN_AGE", "AtAge", "age_label"]
