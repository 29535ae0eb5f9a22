import json

from apps.audit.models import AuditEvent


def test_the_located_dams_in_scope_are_points(world, pages):
    world.dam("甲", region=world.other_county, latitude=35.9, longitude=114.3, capacity_m3=2e6)
    world.dam("no place", region=world.other_county)
    world.dam("out of scope", latitude=36.1, longitude=113.8)
    client = pages(world.outsider)
    assert "export=geojson" in client.get("/dams/").text
    before = AuditEvent.objects.count()
    response = client.get("/imports/export/?export=geojson")
    [feature] = json.loads(response.content)["features"]
    assert response["Content-Type"] == "application/geo+json"
    assert feature["geometry"] == {"type": "Point", "coordinates": [114.3, 35.9]}
    assert {"甲", "汤阴县", 200} <= set(feature["properties"].values())
    assert AuditEvent.objects.count() == before + 1
    assert json.loads(client.get("/imports/export/?export=geojson&search=乙").content)["features"] == []
