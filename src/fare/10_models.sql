CREATE TABLE cfare.models (
    model text COLLATE "C" PRIMARY KEY
        CONSTRAINT model_name_is_reserved CHECK (model NOT IN ('none', 'gtfs_v1', 'gtfs_v2')),
    currency text,
    start_ticket text COLLATE "C"
);
COMMENT ON TABLE cfare.models IS
    'Tariffs; those with a start_ticket are ticket graphs. A model can serve several feeds.';
CALL cfare._register_table('cfare.models', 'model');

CREATE TABLE cfare.model_parts (
    model text COLLATE "C",
    seq int,
    part_model text COLLATE "C",
    agency_id text COLLATE "C",
    route_id text COLLATE "C",
    route_type int CONSTRAINT route_type_is_not_negative CHECK (route_type >= 0),
    PRIMARY KEY (model, seq)
);
COMMENT ON TABLE cfare.model_parts IS
    'Models made of others. A ride belongs to the first row whose selectors are each NULL or equal.';
COMMENT ON COLUMN cfare.model_parts.part_model IS
    'Prices each stretch of consecutive rides that belong to it. NULL: the feed''s own fares.';
CALL cfare._register_table('cfare.model_parts', 'model');
