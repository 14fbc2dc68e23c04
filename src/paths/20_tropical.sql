-- Tropical polynomials. A value is stored as its canonical text, so equal values have equal bytes.

CREATE TYPE cfare.tropical;

CREATE FUNCTION cfare._tropical_in(cstring) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_in';
COMMENT ON FUNCTION cfare._tropical_in IS 'Private. Reads a polynomial.';

CREATE FUNCTION cfare._tropical_out(cfare.tropical) RETURNS cstring
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'textout';
COMMENT ON FUNCTION cfare._tropical_out IS 'Private. Writes a polynomial.';

CREATE FUNCTION cfare._tropical_recv(internal) RETURNS cfare.tropical
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_recv';
COMMENT ON FUNCTION cfare._tropical_recv IS 'Private. Receives a polynomial.';

CREATE FUNCTION cfare._tropical_send(cfare.tropical) RETURNS bytea
LANGUAGE internal STABLE STRICT PARALLEL SAFE AS 'textsend';
COMMENT ON FUNCTION cfare._tropical_send IS 'Private. Sends a polynomial.';

CREATE TYPE cfare.tropical (
    INPUT = cfare._tropical_in, OUTPUT = cfare._tropical_out,
    RECEIVE = cfare._tropical_recv, SEND = cfare._tropical_send,
    INTERNALLENGTH = VARIABLE, STORAGE = extended);
COMMENT ON TYPE cfare.tropical IS
    'A polynomial over (min, +) in the costs of arcs, such as min(x1 + x4, 2.5 + x5).';

CREATE FUNCTION cfare.monomial(path bigint[], constant numeric DEFAULT 0) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_monomial';
COMMENT ON FUNCTION cfare.monomial IS 'The cost of a path as a tropical monomial.';

CREATE FUNCTION cfare.tropical_add(a cfare.tropical, b cfare.tropical) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_add';
COMMENT ON FUNCTION cfare.tropical_add IS 'The tropical sum: the minimum of the two.';

CREATE FUNCTION cfare.tropical_multiply(a cfare.tropical, b cfare.tropical) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_multiply';
COMMENT ON FUNCTION cfare.tropical_multiply IS
    'The tropical product: the ordinary sum of the two.';

CREATE FUNCTION cfare.tropical_value(polynomial cfare.tropical, scenario jsonb) RETURNS numeric
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_value';
COMMENT ON FUNCTION cfare.tropical_value IS
    'The value at costs by arc id, such as {"1": 5, "4": 2}.';

CREATE FUNCTION cfare.dominates(a cfare.tropical, b cfare.tropical, bounds jsonb) RETURNS boolean
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_dominates';
COMMENT ON FUNCTION cfare.dominates IS
    'Whether a < b for all costs within bounds by arc id, such as {"1": [5, 6]}.';

CREATE FUNCTION cfare.weakly_dominates(a cfare.tropical, b cfare.tropical, bounds jsonb,
                                       or_equivalent boolean DEFAULT false)
RETURNS boolean
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weakly_dominates';
COMMENT ON FUNCTION cfare.weakly_dominates IS
    'Whether a <= b for all costs within the bounds and, unless or_equivalent, a < b for some.';

CREATE FUNCTION cfare._tropical_eq(cfare.tropical, cfare.tropical) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteaeq';
COMMENT ON FUNCTION cfare._tropical_eq IS 'Private. The operator =.';

CREATE FUNCTION cfare._tropical_ne(cfare.tropical, cfare.tropical) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteane';
COMMENT ON FUNCTION cfare._tropical_ne IS 'Private. The operator <>.';

CREATE FUNCTION cfare._tropical_hash(cfare.tropical) RETURNS int
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
COMMENT ON FUNCTION cfare._tropical_hash IS 'Private. Hashes a polynomial.';

CREATE OPERATOR cfare.+ (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare.tropical_add,
    COMMUTATOR = OPERATOR(cfare.+));
COMMENT ON OPERATOR cfare.+ (cfare.tropical, cfare.tropical) IS
    'The tropical sum: the minimum of the two.';

CREATE OPERATOR cfare.* (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare.tropical_multiply,
    COMMUTATOR = OPERATOR(cfare.*));
COMMENT ON OPERATOR cfare.* (cfare.tropical, cfare.tropical) IS
    'The tropical product: the ordinary sum of the two.';

CREATE OPERATOR cfare.= (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare._tropical_eq,
    COMMUTATOR = OPERATOR(cfare.=), NEGATOR = OPERATOR(cfare.<>),
    RESTRICT = pg_catalog.eqsel, JOIN = pg_catalog.eqjoinsel, HASHES);
COMMENT ON OPERATOR cfare.= (cfare.tropical, cfare.tropical) IS
    'Both have the same monomials.';

CREATE OPERATOR cfare.<> (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare._tropical_ne,
    COMMUTATOR = OPERATOR(cfare.<>), NEGATOR = OPERATOR(cfare.=),
    RESTRICT = pg_catalog.neqsel, JOIN = pg_catalog.neqjoinsel);
COMMENT ON OPERATOR cfare.<> (cfare.tropical, cfare.tropical) IS
    'They differ in a monomial.';

CREATE OPERATOR CLASS cfare.tropical_ops DEFAULT FOR TYPE cfare.tropical USING hash AS
    OPERATOR 1 cfare.=, FUNCTION 1 cfare._tropical_hash(cfare.tropical);
COMMENT ON OPERATOR CLASS cfare.tropical_ops USING hash IS
    'Lets polynomials be grouped and joined.';
COMMENT ON OPERATOR FAMILY cfare.tropical_ops USING hash IS
    'Lets polynomials be grouped and joined.';

CREATE FUNCTION cfare._tropical_sum_step(internal, cfare.tropical) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_sum_step';
COMMENT ON FUNCTION cfare._tropical_sum_step IS 'Private. Collects a term of sum.';

CREATE FUNCTION cfare._tropical_sum_final(internal) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100
AS 'MODULE_PATHNAME', 'cfare_tropical_sum_final';
COMMENT ON FUNCTION cfare._tropical_sum_final IS 'Private. Adds the terms of sum.';

CREATE AGGREGATE cfare.sum(cfare.tropical) (
    SFUNC = cfare._tropical_sum_step, STYPE = internal, FINALFUNC = cfare._tropical_sum_final,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.sum(cfare.tropical) IS 'The tropical sum: the minimum of all values.';
