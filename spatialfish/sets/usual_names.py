"""The headers that people give to each role."""

from spatialfish.read.periods import YEAR_AND_MONTH
from spatialfish.units import fold, known_unit, split_unit

_EVENTS = "set haul tow event fishingevent station"
_NUMBERS = "id identifier number no num"
_STARTS, _ENDS = "start shoot shot set begin beg", "end haul stop finish"
_LON, _LAT = "lon longitude long lng", "lat latitude"


def _paired(heads: str, tails: str) -> str:
    return " ".join(
        f"{head}{tail} {tail}{head}" for head in heads.split() for tail in tails.split()
    )


# The usual headers of each role, folded and without their unit, the likeliest first.
_NAMES = {
    "set_id": (_paired(_EVENTS, _NUMBERS), "eid set haul tow"),
    "date": (
        "date",
        _paired(f"{_EVENTS} fishing catch start best", "date"),
        "datetime timestamp datum fecha dato",
        *YEAR_AND_MONTH,
    ),
    "year": ("year fishingyear surveyyear yr annee jahr",),
    "quarter": ("quarter qtr",),
    "month": ("month mois monat mes",),
    "day": ("day dayofmonth jour dia",),
    "start_time": (_paired(_STARTS, "time datetime"), "timedeployed start"),
    "end_date": (_paired("end", "date"),),
    "end_time": (_paired(_ENDS, "time datetime"), "timehauled timeretrieved end"),
    "lon": (_LON, _paired(f"{_STARTS} decimal mid best", _LON), "lon1 slon"),
    "lat": (_LAT, _paired(f"{_STARTS} decimal mid best", _LAT), "lat1 slat"),
    "lon_end": (_paired(_ENDS, _LON), "lon2 elon"),
    "lat_end": (_paired(_ENDS, _LAT), "lat2 elat"),
    "rectangle": ("rectangle icesrectangle icesrect statrec statisticalrectangle rect",),
    "csquare": ("csquare csquarecode csquares",),
    "depth": (
        "depth",
        _paired("bottom fishing mean best avg water tow gear start", "depth"),
        "fdep profondeur tiefe profundidad",
    ),
    "swept_area": ("sweptarea areaswept",),
    "effort": (
        "effort fishingeffort hooks traps pots",
        _paired("numberof n no total count set", "hooks hook traps pots"),
        "traplifts potlifts duration",
        _paired("set haul tow fishing soak", "duration dur"),
        "towtime fishingtime soaktime hours minutes",
        _paired("fished fishing tow towed", "hours minutes"),
        "eff duree dauer",
    ),
    "distance": ("distance distancetowed towdistance towlength distancefished trawldistance",),
    "speed": ("speed towspeed vesselspeed groundspeed towingspeed",),
    "spread": ("spread doorspread trawldoorspread wingspread netwidth beamwidth gearwidth",),
    "total_catch": ("totalcatch totalweight totalcatchweight catchtotal",),
    "discard": ("discard discards discarded discardweight discardedweight",),
    "catch": (
        "catch catchweight catchwt weight wt liveweight roundweight",
        "landed landings landedweight retained retainedweight capture captura fang",
    ),
    "count": ("catch catchcount catchnumber catchnumbers count number numbers numberoffish",),
    "density": ("density biomassdensity cpue",),
    "species": (
        "species commonname speciescommonname englishcommonname speciesname scientificname",
        "speciessciencename speciesscientificname latinname taxon speciescode speciesid",
        "spp sp faocode aphiaid frenchcommonname espece especie",
    ),
    "vessel": (
        "vessel",
        _paired("vessel boat ship", f"{_NUMBERS} code name"),
        "boat ship cfv cfr vrn navire",
    ),
    "trip": ("trip", _paired("trip cruise", _NUMBERS), "cruise"),
    "gear": ("gear gearcode geartype gearname engin",),
    "stratum": ("stratum strata stratumid stratumcode stratumname groupingcode",),
}
USUAL_NAMES = {role: " ".join(names).split() for role, names in _NAMES.items()}
_EVERY_NAME = {name for names in USUAL_NAMES.values() for name in names}
PROJECTED_NAMES = {
    "lon": ["x", "easting", "utmx"],
    "lat": ["y", "northing", "utmy"],
    "lon_end": ["x2", "xend"],
    "lat_end": ["y2", "yend"],
}
_UNIT_IN_NAME = {"hook": "hooks", "trap": "traps", "pot": "traps", "hours": "hr", "minutes": "min"}


def name_and_unit(header: str) -> tuple[str, str | None]:
    """Split a header as `split_unit` does, unless the whole of it is a usual name.

    >>> name_and_unit("Set number"), name_and_unit("Hours fished"), name_and_unit("catchkg")
    (('setnumber', None), ('hoursfished', 'hr'), ('catch', 'kg'))
    """
    whole, (stem, unit) = fold(header), split_unit(header)
    if whole in _EVERY_NAME:
        stem, unit = whole, None
    elif unit is None:
        for name in ("catch", "effort", "depth", "sweptarea", "duration", "totalcatch", "discard"):
            if whole.startswith(name) and whole != "depthmin" and known_unit(whole[len(name) :]):
                return name, known_unit(whole[len(name) :])
    if unit is None and stem in USUAL_NAMES["effort"]:
        unit = next((_UNIT_IN_NAME[word] for word in _UNIT_IN_NAME if word in stem), None)
    return stem, unit
