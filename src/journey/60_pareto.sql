CREATE FUNCTION cfare._pareto_add(internal, anynonarray, VARIADIC "any") RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_pareto_add';
COMMENT ON FUNCTION cfare._pareto_add IS 'Private. Offers a row to cfare.pareto.';

CREATE FUNCTION cfare._pareto_merge(internal, internal) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_merge';
COMMENT ON FUNCTION cfare._pareto_merge IS 'Private. Joins the states of two workers.';

CREATE FUNCTION cfare._pareto_send(internal) RETURNS bytea
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_send';
COMMENT ON FUNCTION cfare._pareto_send IS 'Private. Packs the state of a worker.';

CREATE FUNCTION cfare._pareto_receive(bytea, internal) RETURNS internal
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_receive';
COMMENT ON FUNCTION cfare._pareto_receive IS 'Private. Unpacks the state of a worker.';

CREATE FUNCTION cfare._pareto_items(internal, anynonarray, VARIADIC "any") RETURNS anyarray
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_items';
COMMENT ON FUNCTION cfare._pareto_items IS 'Private. The result of cfare.pareto.';

CREATE AGGREGATE cfare.pareto(item anynonarray, VARIADIC criteria "any") (
    STYPE = internal,
    SSPACE = 1024,
    SFUNC = cfare._pareto_add,
    COMBINEFUNC = cfare._pareto_merge,
    SERIALFUNC = cfare._pareto_send,
    DESERIALFUNC = cfare._pareto_receive,
    FINALFUNC = cfare._pareto_items,
    FINALFUNC_EXTRA,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE cfare.pareto(anynonarray, VARIADIC "any") IS
    'The items that no other row beats in all criteria. Less is better, and NULL is worst.';
