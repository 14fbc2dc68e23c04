CREATE TABLE cfare.models (
    model text COLLATE "C" PRIMARY KEY
        CONSTRAINT model_name_is_reserved CHECK (model NOT IN ('none', 'gtfs_v1', 'gtfs_v2')),
    currency text,
    start_ticket text COLLATE "C"
);
COMMENT ON TABLE cfare.models IS
    'Tariffs; those with a start_ticket are ticket graphs. A model can serve several feeds.';
CALL cfare._register_table('cfare.models', 'model');
