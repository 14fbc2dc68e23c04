CREATE FUNCTION cfare.check_model(model text, feed text DEFAULT NULL)
RETURNS TABLE (finding text, subject text, comparability text, variables text[], detail text)
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 30 AS 'MODULE_PATHNAME', 'cfare_check_model';
COMMENT ON FUNCTION cfare.check_model IS
    'What looks like a slip in a model or in a feed''s fares, and each ticket''s comparability.';

CREATE FUNCTION cfare._dot_string(words text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '"' || replace(replace(replace(replace(replace(
    words, E'\\', E'\\\\'), '"', E'\\"'), '&', '&amp;'), E'\r', E'\\r'), E'\n', E'\\n') || '"';
COMMENT ON FUNCTION cfare._dot_string IS 'Private. Quotes text for Graphviz.';

CREATE FUNCTION cfare._dot_tickets(model text, prefix text, conditions boolean) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT concat(
        (SELECT string_agg(format(
                    E'  %s [label=%s%s];\n', cfare._dot_string(prefix || t.ticket),
                    cfare._dot_string(t.ticket || coalesce(
                        E'\n' || t.price || coalesce(' ' || m.currency, '')
                        || coalesce(' + ' || t.per_km || ' per km', ''), '')),
                    CASE WHEN t.ticket = m.start_ticket THEN ', peripheries=2' END),
                    '' ORDER BY t.price, t.ticket)
         FROM cfare.tickets t WHERE t.model = m.model),
        (SELECT string_agg(format(
                    E'  %s -> %s%s;\n', cfare._dot_string(prefix || a.from_ticket),
                    cfare._dot_string(prefix || a.to_ticket),
                    ' [' || nullif(concat_ws(', ',
                        CASE WHEN conditions THEN 'label=' || cfare._dot_string(
                            a.seq || ': ' || CASE WHEN a.renew THEN 'renew if ' ELSE '' END
                            || a.condition) END,
                        CASE WHEN a.renew THEN 'style=dashed, constraint=false' END), '') || ']'),
                    '' ORDER BY a.from_ticket, a.seq)
         FROM cfare.transitions a WHERE a.model = m.model))
    FROM cfare.models m WHERE m.model = _dot_tickets.model COLLATE "C";
END;
COMMENT ON FUNCTION cfare._dot_tickets IS
    'Private. A ticket graph as statements of DOT, with a prefix before the name of each node.';
