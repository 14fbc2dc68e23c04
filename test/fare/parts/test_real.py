"""Real regions and tariffs, with the feeds of CFARE_DATA."""
import decimal

from support.networks import import_archive, import_bay_area, merge_bay_area
from support.places import ROOT

# Each stretch of a journey in one member, priced in that member's own feed.
SUMS = """
    WITH found AS (
        SELECT row_number() OVER () AS journey, price, legs
        FROM unnest(%s, %s) AS pair (origin, destination),
             cfare.journeys('bay', origin, destination, %s)
    ), rides AS (
        SELECT journey, price, l.*, member, length(member) + 2 AS bare,
               rank() OVER (PARTITION BY journey ORDER BY ordinality)
               - rank() OVER (PARTITION BY journey, member ORDER BY ordinality) AS stretch
        FROM found, unnest(legs) WITH ORDINALITY l, split_part(trip_id, ':', 1) AS member
        WHERE trip_id IS NOT NULL
    ), stretches AS (
        SELECT journey, price, member, cfare.price(member, array_agg(ROW(
                   substr(trip_id, bare), substr(route_id, bare), substr(from_stop_id, bare),
                   substr(to_stop_id, bare), departure, arrival, service_date, from_sequence,
                   to_sequence, seated)::cfare.leg ORDER BY ordinality)) AS charge
        FROM rides GROUP BY journey, price, member, stretch
    )
    SELECT price, CASE WHEN count(charge) = count(*) THEN sum(charge) END, count(DISTINCT member)
    FROM stretches GROUP BY journey, price"""


def test_a_price_in_the_bay_area_is_the_sum_of_what_the_members_charge(db, outside):
    import_bay_area(db)
    network = merge_bay_area(db)
    bart = [stop for stop in network.stops if stop.startswith("bart:")][::4]
    vta = [stop for stop in network.stops if stop.startswith("vta:")][::300][:len(bart)]
    rows = db.run(SUMS, bart + vta, vta + bart, network.depart)
    assert [row for row in rows if row[0] != row[1]] == []
    assert sum(price is not None and operators == 3 for price, _, operators in rows) >= 15


def test_four_buses_in_porto_alegre(db, outside):
    for member in ("bus", "rail"):
        import_archive(db, member, (outside / "porto-alegre" / f"{member}.zip").read_bytes())
    db.run("SELECT cfare.merge_feeds('poa', '{bus,rail}')")
    db.run((ROOT / "examples/tariffs/porto_alegre.sql").read_text())
    prices = db.run("""
        WITH ends AS (SELECT array_agg(stop_id ORDER BY md5(stop_id)) AS stops FROM cfare.stops
                      WHERE feed = 'poa' AND starts_with(stop_id, 'bus:'))
        SELECT DISTINCT cfare.price('poa', legs, model => 'porto alegre')
        FROM ends, generate_series(1, 150) n,
             cfare.journeys('poa', stops[n], stops[n + 150], '2019-05-13 14:00-03',
                            model => 'none'),
             LATERAL (SELECT array_agg(l.departure) AS boardings FROM unnest(legs) l
                      WHERE starts_with(trip_id, 'bus:') AND NOT seated) buses
        WHERE trips = 4 AND cardinality(boardings) = 4
          AND boardings[2] - boardings[1] <= '1 hour'""")
    assert prices == [(decimal.Decimal("16.80"),)]


def test_grand_central_to_stamford_has_one_price(db, outside):
    import_archive(db, "mnr", (outside / "gtfs/metro-north.zip").read_bytes())
    db.run("""
        SELECT cfare.create_zone_model('rings', '{5,8,11,14,17,20}', 'USD');
        CREATE TEMP TABLE rings AS
        SELECT array_agg(n::text) AS zones, array_agg(ST_Difference(
                   ST_Buffer(geom::geography, 12000 * n)::geometry,
                   ST_Buffer(geom::geography, 12000 * (n - 1))::geometry)) AS areas
        FROM cfare.stops, generate_series(1, 15) n
        WHERE feed = 'mnr' AND stop_name = 'Grand Central';
        SELECT cfare.assign_zones('rings', 'mnr', zones, areas) FROM rings""")

    def prices():
        return {price for price, in db.run("""
            SELECT cfare.price('mnr', ARRAY[ROW(trip_id, NULL, a.stop_id, b.stop_id, NULL, NULL,
                '2026-08-25', a.stop_sequence, b.stop_sequence, NULL)::cfare.leg], 'rings')
            FROM (cfare.stop_times JOIN cfare.stops USING (feed, stop_id)) a
            JOIN (cfare.stop_times JOIN cfare.stops USING (feed, stop_id)) b USING (feed, trip_id)
            WHERE feed = 'mnr' AND a.stop_name = 'Grand Central' AND b.stop_name = 'Stamford'
              AND a.stop_sequence < b.stop_sequence""")}

    assert len(prices()) > 1
    db.run("SELECT cfare.assign_hop_zones('rings', 'mnr')")
    assert prices() == {17}
    db.run("SELECT cfare.assign_hop_zones('rings', 'mnr', zones, areas) FROM rings")
    assert prices() == {17}
