"""The geometry of rides on the sample."""
from support.database import Database
from support.sample_travel import record_journeys


def test_rides_lie_on_their_shapes_from_stop_to_stop(sample):
    record_journeys(sample)
    with Database(sample.name) as db:
        db.run("CREATE TEMP TABLE journeys (legs cfare.leg[])")
        db.insert("journeys", sample.run("SELECT legs::text FROM journeys LIMIT 100"))
        rows = db.run("""
            SELECT ST_Distance(ST_StartPoint(l.geom), a.geom),
                   ST_Distance(ST_EndPoint(l.geom), b.geom),
                   ST_Covers(ST_Buffer(shape.line, 1e-6), l.geom), ST_NPoints(l.geom)
            FROM journeys, cfare.leg_geometries('sample', legs) l JOIN cfare.trips USING (trip_id)
            JOIN cfare.stops a ON a.stop_id = from_stop_id
            JOIN cfare.stops b ON b.stop_id = to_stop_id
            JOIN (SELECT shape_id, ST_MakeLine(ST_Point(shape_pt_lon, shape_pt_lat, 4326)
                                               ORDER BY shape_pt_sequence) AS line
                  FROM cfare.shapes GROUP BY 1) shape USING (shape_id)""")
    assert len(rows) > 100
    assert all(start < 1e-6 and end < 1e-6 and covered and points > 2
               for start, end, covered, points in rows)
