"""What is wrong or doubtful in a set table."""

from spatialfish.space.check.analysis import SetCheck, check_sets, without_values

__all__ = ["SetCheck", "check_sets", "without_values"]
