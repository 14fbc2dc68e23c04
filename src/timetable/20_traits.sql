CREATE TABLE cfare.train_classes (
    feed text NOT NULL,
    route_id text,
    trip_id text,
    class text NOT NULL,
    CHECK (num_nonnulls(route_id, trip_id) = 1),
    UNIQUE NULLS NOT DISTINCT (feed, route_id, trip_id)
);
COMMENT ON TABLE cfare.train_classes IS
    'The class of a route or of one trip; without a row it is the route_type as text.';

CREATE TABLE cfare.trip_attributes (
    feed text NOT NULL,
    route_id text,
    trip_id text,
    attribute text NOT NULL,
    CHECK (num_nonnulls(route_id, trip_id) = 1),
    UNIQUE NULLS NOT DISTINCT (feed, route_id, trip_id, attribute)
);
COMMENT ON TABLE cfare.trip_attributes IS
    'What a route or one trip offers, such as a restaurant, for the argument "requires".';

ALTER TABLE cfare.train_classes REPLICA IDENTITY FULL;
ALTER TABLE cfare.trip_attributes REPLICA IDENTITY FULL;
CALL cfare._register_table('cfare.train_classes', 'traits');
CALL cfare._register_table('cfare.trip_attributes', 'traits');
