"""Counting vessels for the confidentiality rule, which must never count one too many."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.intp]
NO_VESSEL = -1
_PLACEHOLDER = r"|[-?.]+|-\d+|n/?a|nan|none|null|unk|unknown"


def vessel_codes(labels: pd.Series) -> Codes:
    """Number the vessels, so that neither a blank nor another spelling adds one.

    >>> vessel_codes(pd.Series(["Ann B", "ANN  B ", None, "007", "7.0", "unknown", "-9"]))
    array([ 0,  0, -1,  1,  1, -1, -1])
    """
    codes, names = pd.factorize(labels)
    plain = pd.Series(names.astype(str), dtype=str).str.casefold()
    plain = plain.str.replace(r"\s", "", regex=True)
    plain = plain.str.replace(r"^(-?)0*(\d+)(?:\.0+)?$", r"\1\2", regex=True)
    merged = pd.factorize(plain.mask(plain.str.fullmatch(_PLACEHOLDER)))[0]
    return np.append(merged, NO_VESSEL)[codes]


def count_vessels(group: Codes, vessel: Codes, groups: int) -> Codes:
    """Count the different vessels in each of the groups, which are numbered from 0."""
    known = vessel != NO_VESSEL
    fleet = vessel.max(initial=0) + 1
    visits = pd.unique(group[known].astype(np.int64) * fleet + vessel[known])
    return np.bincount(visits // fleet, minlength=groups)


def vessels_by(sets: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """Count the different vessels for each value of some columns.

    >>> sets = pd.DataFrame({"year": [2020, 2020, 2021, 2021], "vessel": ["a", "b", "a", "A"]})
    >>> vessels_by(sets, ["year"]).to_dict()
    {2020: 2, 2021: 1}
    """
    codes = pd.Series(vessel_codes(sets["vessel"]), sets.index, name="vessels")
    return codes.mask(codes == NO_VESSEL).groupby([sets[key] for key in keys]).nunique()
