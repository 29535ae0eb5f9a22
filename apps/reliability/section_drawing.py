"""A gravity dam's section at its mean water levels, as the coordinates of `parts/section.html`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from damrisk.reliability.gravity import Section

WIDTH, HEIGHT = 440, 380
_MARGIN, _TOP = 15, 28
_DAM_WIDTH, _DAM_HEIGHT = 230, 225
_UPLIFT_GAP, _UPLIFT_DEPTH = 26, 70
_AREA_TOLERANCE = 0.02


def _points(*points: tuple[float, float]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def is_area_doubtful(section: "Section") -> bool:
    outline = section.outline_area_m2
    return abs((section.area_m2 or outline) - outline) > _AREA_TOLERANCE * outline


def draw(inputs: dict[str, Any]) -> dict[str, Any]:
    from damrisk.reliability.gravity import GravityDam

    dam = GravityDam.from_dict(inputs)
    section = dam.section
    mean = {variable["name"]: variable["mean"] for variable in dam.variables}
    upstream, tail = mean["Hu"], mean["Hd"]
    scale = min(_DAM_WIDTH / section.base_width_m, _DAM_HEIGHT / section.height_m)
    ground = _TOP + _DAM_HEIGHT
    heel = (WIDTH - scale * section.base_width_m) / 2
    toe, crest, drain = (
        heel + scale * x for x in (section.base_width_m, section.crest_width_m, section.drain_distance_m)
    )
    top, shoulder, reservoir, tailwater = (
        ground - scale * y for y in (section.height_m, section.slope_height_m, upstream, tail)
    )

    heads = (upstream, tail + mean["alpha"] * (upstream - tail), tail)
    datum = ground + _UPLIFT_GAP
    at_heel, at_drain, at_toe = (datum + _UPLIFT_DEPTH * head / (upstream or 1) for head in heads)
    places = {
        "left": _MARGIN,
        "right": WIDTH - _MARGIN,
        "middle": WIDTH / 2,
        "ground": ground,
        "heel": heel,
        "toe": toe,
        "top": top,
        "drain": drain,
        "drain_top": (ground + shoulder) / 2 if drain <= crest else ground,
        "reservoir": reservoir,
        "tailwater": tailwater,
        "datum": datum,
        "at_heel": at_heel,
        "at_drain": at_drain,
        "at_toe": at_toe,
    }
    return {
        **{name: f"{value:.1f}" for name, value in places.items()},
        "box": f"0 0 {WIDTH} {HEIGHT}",
        "body": _points((heel, ground), (heel, top), (crest, top), (crest, shoulder), (toe, ground)),
        "upstream_water": _points((_MARGIN, ground), (_MARGIN, reservoir), (heel, reservoir), (heel, ground)),
        # The body is painted over it.
        "tail_water": _points(
            (crest, ground), (crest, tailwater), (WIDTH - _MARGIN, tailwater), (WIDTH - _MARGIN, ground)
        ),
        "uplift": _points((heel, datum), (heel, at_heel), (drain, at_drain), (toe, at_toe), (toe, datum)),
        "pressures": [head * section.water_unit_weight_kn_m3 for head in heads],
        "is_area_doubtful": is_area_doubtful(section),
        "section": section,
        "mean": mean,
    }
