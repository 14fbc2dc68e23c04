"""PostGIS may live in any schema."""
from support.database import Database
from support.sample_travel import MORNING


def test_a_reader_gets_the_same_with_postgis_elsewhere(sample):
    name = sample.name + "_reader"
    query = """
        SELECT cfare.reach_area('sample', 'zoo', %(at)s)::bytea::text,
               cfare.fare_map('sample', 'zoo', %(at)s),
               cfare.reach_opportunities('sample', 'zoo', %(at)s,
                                         'SELECT geom, 1 AS amount FROM cfare.stops'),
               (SELECT count(*) FROM cfare.fare_matrix_parallel('sample', '{zoo,castle}', NULL,
                                                                %(at)s)),
               ARRAY(SELECT cfare.journey_geometry('sample', legs)::bytea::text
                     FROM cfare.journeys('sample', 'zoo', 'castle', %(at)s)),
               ARRAY(SELECT change::text FROM cfare.compare_tariffs('sample', $$
                         SELECT legs, 1 AS passengers
                         FROM cfare.journeys('sample', 'zoo', 'castle', %(at)s) $$,
                         'gtfs_v1', 'sample') AS change)""" % {"at": f"'{MORNING}'"}
    sample.run(f"CREATE DATABASE {name}")
    with Database(name) as db:
        db.run(f"""CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION cfare;
                   SELECT cfare.load_sample(); CREATE ROLE {name};
                   GRANT USAGE ON SCHEMA cfare, gis TO {name};
                   GRANT SELECT ON ALL TABLES IN SCHEMA cfare TO {name};
                   SET ROLE {name}; SET search_path = ''""")
        answer, = db.run(query)
    sample.run(f"DROP DATABASE {name}")
    sample.run(f"DROP ROLE {name}")
    assert all(answer) and [answer] == sample.run(query)
