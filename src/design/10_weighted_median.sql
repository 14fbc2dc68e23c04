CREATE FUNCTION cfare._weighted_median_add(internal, anyelement, numeric) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_weighted_median_add';
COMMENT ON FUNCTION cfare._weighted_median_add(internal, anyelement, numeric) IS
    'Private. Keeps a value and its weight.';

CREATE FUNCTION cfare._weighted_median_add(internal, anyelement, float8) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_weighted_median_add';
COMMENT ON FUNCTION cfare._weighted_median_add(internal, anyelement, float8) IS
    'Private. Keeps a value and its weight.';

CREATE FUNCTION cfare._weighted_median_final(internal, anyelement, numeric) RETURNS anyelement
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weighted_median_final';
COMMENT ON FUNCTION cfare._weighted_median_final(internal, anyelement, numeric) IS
    'Private. The lower median of what was kept.';

CREATE FUNCTION cfare._weighted_median_final(internal, anyelement, float8) RETURNS anyelement
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weighted_median_final';
COMMENT ON FUNCTION cfare._weighted_median_final(internal, anyelement, float8) IS
    'Private. The lower median of what was kept.';

CREATE AGGREGATE cfare.weighted_median(value anyelement, weight numeric) (
    SFUNC = cfare._weighted_median_add, STYPE = internal,
    FINALFUNC = cfare._weighted_median_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.weighted_median(anyelement, numeric) IS
    'The least value at which the weights reach half of their sum. Nulls are skipped.';

CREATE AGGREGATE cfare.weighted_median(value anyelement, weight float8) (
    SFUNC = cfare._weighted_median_add, STYPE = internal,
    FINALFUNC = cfare._weighted_median_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.weighted_median(anyelement, float8) IS
    'The least value at which the weights reach half of their sum. Nulls are skipped.';
