"""The register as GeoJSON (RFC 7946)."""

from typing import IO

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet

from apps.core.downloads import Counted
from apps.dams.models import Dam
from apps.imports.export import register_sheet
from apps.imports.ledger import ledger_header


def located(dams: QuerySet[Dam]) -> QuerySet[Dam]:
    return dams.filter(latitude__isnull=False, longitude__isnull=False)


def write_geojson(dams: QuerySet[Dam], file: IO[bytes], counted: Counted) -> None:
    """A point for each of the `located` dams. Its properties are the ledger's columns, whose names hold the units."""
    sheet = register_sheet(dams)
    headers: list[str] = []
    for header in map(str, sheet.headers):
        name = header
        while name in headers:  # a ledger's own column may be named like a field
            name += "_"
        headers.append(name)
    axes = [headers.index(ledger_header(key)) for key in ("longitude", "latitude")]
    encode = DjangoJSONEncoder(ensure_ascii=False).encode
    file.write(b'{"type": "FeatureCollection", "features": [')
    for number, row in enumerate(counted(sheet.rows)):
        feature = {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row[axis] for axis in axes]},
            "properties": {name: None if value == "" else value for name, value in zip(headers, row, strict=True)},
        }
        file.write(f"{', ' if number else ''}{encode(feature)}".encode())
    file.write(b"]}")
