CREATE TABLE cfare.tickets (
    model text COLLATE "C",
    ticket text COLLATE "C",
    price numeric CONSTRAINT price_is_finite CHECK (abs(price) < 'Infinity'),
    per_km numeric CONSTRAINT per_km_is_finite CHECK (abs(per_km) < 'Infinity'),
    PRIMARY KEY (model, ticket)
);
COMMENT ON TABLE cfare.tickets IS
    'The tickets of a model. Each costs its price, NULL if unknown, and per_km for each kilometre.';
CALL cfare._register_table('cfare.tickets', 'model');

CREATE TABLE cfare.transitions (
    model text COLLATE "C",
    from_ticket text COLLATE "C",
    seq int,
    to_ticket text COLLATE "C" NOT NULL,
    condition text NOT NULL DEFAULT 'true',
    renew boolean NOT NULL DEFAULT false,
    PRIMARY KEY (model, from_ticket, seq)
);
COMMENT ON TABLE cfare.transitions IS
    'Changes of ticket: the first by seq that holds is taken. With renew, the rider pays and starts afresh.';
CALL cfare._register_table('cfare.transitions', 'model');

CREATE TABLE cfare.stop_zones (
    model text COLLATE "C",
    stop_id text COLLATE "C",
    zone text COLLATE "C" CONSTRAINT zone_has_a_name CHECK (zone <> ''),
    PRIMARY KEY (model, stop_id, zone)
);
COMMENT ON TABLE cfare.stop_zones IS
    'The zones of stops, several in an overlap area. A model without rows uses stops.zone_id.';
CALL cfare._register_table('cfare.stop_zones', 'model');

CREATE TABLE cfare.hop_zones (
    model text COLLATE "C",
    from_stop_id text COLLATE "C",
    to_stop_id text COLLATE "C",
    zones text[] COLLATE "C" NOT NULL CONSTRAINT zones_have_names
        CHECK (('' <> ALL (zones)) IS TRUE AND coalesce(array_ndims(zones), 1) = 1),
    PRIMARY KEY (model, from_stop_id, to_stop_id)
);
COMMENT ON TABLE cfare.hop_zones IS
    'The zones that a vehicle passes, in order, when it goes from one stop straight to the other.';
CALL cfare._register_table('cfare.hop_zones', 'model');

CREATE TABLE cfare.variables (
    model text COLLATE "C",
    variable text COLLATE "C",
    kind text NOT NULL CONSTRAINT kind_is_event_sum_max_or_set
        CHECK (kind IN ('event', 'sum', 'max', 'set')),
    PRIMARY KEY (model, variable)
);
COMMENT ON TABLE cfare.variables IS
    'The variables that a model adds to the built-in ones. Marks give them their values.';
CALL cfare._register_table('cfare.variables', 'model');

CREATE TABLE cfare.marks (
    model text COLLATE "C" NOT NULL,
    variable text COLLATE "C" NOT NULL,
    amount numeric CONSTRAINT amount_is_finite_and_not_negative
        CHECK (amount >= 0 AND amount < 'Infinity'),
    member text COLLATE "C",
    step text CONSTRAINT step_is_board_or_ride CHECK (step IN ('board', 'ride')),
    route_id text COLLATE "C",
    trip_id text COLLATE "C",
    from_stop_id text COLLATE "C",
    stop_id text COLLATE "C"
);
CREATE INDEX marks_model_idx ON cfare.marks (model);
ALTER TABLE cfare.marks REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.marks IS
    'Feeds a variable in each step that agrees with every selector that is not NULL.';
CALL cfare._register_table('cfare.marks', 'model');
