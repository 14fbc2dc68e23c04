-- Dominance is a partial order, so its operators have no negators and no B-tree class.

CREATE FUNCTION cfare._state_le(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_le';
COMMENT ON FUNCTION cfare._state_le IS 'Private. The operator <=.';
CREATE OPERATOR cfare.<= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_le,
    COMMUTATOR = OPERATOR(cfare.>=));
COMMENT ON OPERATOR cfare.<= (cfare.fare_state, cfare.fare_state) IS
    'The first is never dearer than the second, whatever steps follow.';

CREATE FUNCTION cfare._state_ge(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_ge';
COMMENT ON FUNCTION cfare._state_ge IS 'Private. The operator >=.';
CREATE OPERATOR cfare.>= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_ge,
    COMMUTATOR = OPERATOR(cfare.<=));
COMMENT ON OPERATOR cfare.>= (cfare.fare_state, cfare.fare_state) IS
    'The second is never dearer than the first, whatever steps follow.';

CREATE FUNCTION cfare._state_lt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_lt';
COMMENT ON FUNCTION cfare._state_lt IS 'Private. The operator <.';
CREATE OPERATOR cfare.< (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_lt,
    COMMUTATOR = OPERATOR(cfare.>));
COMMENT ON OPERATOR cfare.< (cfare.fare_state, cfare.fare_state) IS
    'As <=, and >= does not hold.';

CREATE FUNCTION cfare._state_gt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_gt';
COMMENT ON FUNCTION cfare._state_gt IS 'Private. The operator >.';
CREATE OPERATOR cfare.> (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_gt,
    COMMUTATOR = OPERATOR(cfare.<));
COMMENT ON OPERATOR cfare.> (cfare.fare_state, cfare.fare_state) IS
    'As >=, and <= does not hold.';

CREATE FUNCTION cfare._state_eq(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_eq';
COMMENT ON FUNCTION cfare._state_eq IS 'Private. The operator =.';
CREATE OPERATOR cfare.= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_eq,
    COMMUTATOR = OPERATOR(cfare.=), NEGATOR = OPERATOR(cfare.<>),
    RESTRICT = eqsel, JOIN = eqjoinsel, HASHES);
COMMENT ON OPERATOR cfare.= (cfare.fare_state, cfare.fare_state) IS
    'The two have the same outcomes, in the same order.';

CREATE FUNCTION cfare._state_ne(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_ne';
COMMENT ON FUNCTION cfare._state_ne IS 'Private. The operator <>.';
CREATE OPERATOR cfare.<> (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_ne,
    COMMUTATOR = OPERATOR(cfare.<>), NEGATOR = OPERATOR(cfare.=),
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR cfare.<> (cfare.fare_state, cfare.fare_state) IS
    'The opposite of =.';

CREATE FUNCTION cfare._state_hash(cfare.fare_state) RETURNS int
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_hash';
COMMENT ON FUNCTION cfare._state_hash IS 'Private. Hashes a fare state.';
CREATE OPERATOR CLASS cfare.fare_state_ops DEFAULT FOR TYPE cfare.fare_state USING hash AS
    OPERATOR 1 cfare.=, FUNCTION 1 cfare._state_hash(cfare.fare_state);
COMMENT ON OPERATOR CLASS cfare.fare_state_ops USING hash IS
    'Lets UNION, DISTINCT and GROUP BY take fare states.';
COMMENT ON OPERATOR FAMILY cfare.fare_state_ops USING hash IS 'The family of that class.';
