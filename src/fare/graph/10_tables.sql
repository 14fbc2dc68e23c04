CREATE TABLE cfare.tickets (
    model text COLLATE "C",
    ticket text COLLATE "C",
    price numeric CONSTRAINT price_is_finite CHECK (abs(price) < 'Infinity'),
    PRIMARY KEY (model, ticket)
);
COMMENT ON TABLE cfare.tickets IS
    'The tickets of a model. A journey costs the price of its last one; NULL is an unknown price.';
CALL cfare._register_table('cfare.tickets', 'model');

CREATE TABLE cfare.transitions (
    model text COLLATE "C",
    from_ticket text COLLATE "C",
    seq int,
    to_ticket text COLLATE "C" NOT NULL,
    condition text NOT NULL DEFAULT 'true',
    PRIMARY KEY (model, from_ticket, seq)
);
COMMENT ON TABLE cfare.transitions IS
    'Changes of ticket. After each step the first by seq whose condition holds is taken.';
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
