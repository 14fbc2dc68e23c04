"""Feeds of a few trips, written one to a line, under fare files that a test spells out."""
import itertools

from support.small_feed import load, warnings_of

HEADERS = {
    "fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration,agency_id",
    "fare_rules": "fare_id,route_id,origin_id,destination_id,contains_id",
    "fare_products": "fare_product_id,amount,currency,rider_category_id,fare_media_id",
    "fare_leg_rules": "fare_product_id,leg_group_id,network_id,from_area_id,to_area_id,"
                      "from_timeframe_group_id,to_timeframe_group_id",
    "fare_transfer_rules": "from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id,"
                           "transfer_count,duration_limit,duration_limit_type",
    "fare_leg_join_rules": "from_network_id,to_network_id,from_stop_id,to_stop_id",
    "timeframes": "timeframe_group_id,service_id,start_time,end_time",
    "rider_categories": "rider_category_id,is_default_fare_category",
    "fare_media": "fare_media_id,fare_media_type",
    "stop_areas": "area_id,stop_id",
    "areas": "area_id",
}
DAY = "2026-06-15"


def csv_text(header, rows):
    """Short rows are padded."""
    return "\n".join([header, *(row + "," * (header.count(",") - row.count(",")) for row in rows)])


def chain(*routes):
    """Trips from stop A to B, B to C and so on, every ten minutes from 10:00."""
    return [f"{route} {chr(65 + i)} 10:{i}0 {chr(66 + i)} 10:{i}5"
            for i, route in enumerate(routes)]


class SmallTariff:
    """A trip is 'route stop time stop time ...', in UTC.

    A stop is in the zone of its name. A route is in the network of its name, and belongs to
    agency X unless it is called Y. A table is given as rows without blanks in them, separated by
    blanks; `columns` adds to a header.
    """

    def __init__(self, db, trips, columns=None, **tables):
        self.db, self.trips = db, [trip.split() for trip in trips]
        stops = sorted({stop for trip in self.trips for stop in trip[1::2]})
        if "stop_areas" in tables:
            tables["areas"] = " ".join({row.split(",")[0] for row in tables["stop_areas"].split()})
        files = {
            "agency": csv_text("agency_id,agency_timezone", ["X,UTC", "Y,UTC"]),
            "calendar_dates": csv_text("service_id,date,exception_type", ["day,20260615,1"]),
            "stops": csv_text("stop_id,zone_id,stop_lat,stop_lon",
                              (f"{stop},{stop},9,{i}" for i, stop in enumerate(stops))),
            "routes": csv_text("route_id,network_id,agency_id,route_type", {
                f"{route},{route},{'Y' if route == 'Y' else 'X'},3" for route, *_ in self.trips}),
            "trips": csv_text("trip_id,route_id,service_id",
                              (f"t{i},{trip[0]},day" for i, trip in enumerate(self.trips))),
            "stop_times": csv_text("trip_id,stop_sequence,stop_id,arrival_time,departure_time", (
                f"t{i},{j},{trip[j]},{trip[j + 1]}:00,{trip[j + 1]}:00"
                for i, trip in enumerate(self.trips) for j in range(1, len(trip), 2))),
            **{name: csv_text(HEADERS[name] + (columns or {}).get(name, ""), rows.split())
               for name, rows in tables.items()}}
        self.warnings = warnings_of(load(db, {f"{name}.txt": text for name, text in files.items()}))

    def call(self, function, columns, numbers, arguments):
        legs = [(f"t{i}", None, trip[1], trip[-2], f"{DAY} {trip[2]}Z", *itertools.repeat(None, 5))
                for i, trip in enumerate(self.trips) if not numbers or i in numbers]
        named = "".join(f", {name} => %s" for name in arguments)
        return self.db.run(f"SELECT {columns} FROM cfare.{function}('f', %s::cfare.leg[]{named}) r",
                           legs, *arguments.values())

    def price(self, *numbers, **arguments):
        """Of riding the trips with these numbers, or all, from end to end."""
        return self.call("price", "r::float8", numbers, arguments)[0][0]

    def explain(self, *numbers, **arguments):
        return self.call("explain_fare", "ticket, first_leg, last_leg, amount::float8, currency, "
                         "total::float8", numbers, arguments)

    def journeys(self, origin, destination, depart, model=None):
        return self.db.run("""SELECT to_char(departure, 'FMHH24:MI'), to_char(arrival, 'FMHH24:MI'),
                                     price::float8, currency, tickets
                              FROM cfare.journeys('f', %s, %s, %s, %s)""",
                           origin, destination, f"{DAY} {depart}Z", model)
