CREATE FUNCTION cfare._offer_to_workers(internal) RETURNS internal
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_offer_to_workers';
COMMENT ON FUNCTION cfare._offer_to_workers IS
    'Private. Has the planner call the twin of a function that parallel workers may run.';
