CREATE TYPE cfare._svg_axis AS (low numeric, high numeric, tick numeric);
COMMENT ON TYPE cfare._svg_axis IS 'Private. The ends of an axis, which are multiples of its tick.';

CREATE FUNCTION cfare._svg_axis_of(low numeric, high numeric) RETURNS cfare._svg_axis
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT floor(low / tick - 0.2) * tick, ceil(high / tick + 0.2) * tick, tick
    FROM (SELECT greatest(high - low, 1) / 8) AS wanted (least_tick),
         LATERAL (SELECT trim_scale(min(factor * power(10::numeric, floor(log(least_tick)))))
                  FROM unnest('{1,2,5,10}'::numeric[]) factor
                  WHERE factor * power(10::numeric, floor(log(least_tick))) >= least_tick)
             AS rounded (tick);
END;
COMMENT ON FUNCTION cfare._svg_axis_of IS 'Private. An axis with round ticks around two values.';

CREATE FUNCTION cfare._svg_along(axis cfare._svg_axis, value numeric, first int, last int)
RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN round(first + (last - first) * (value - (axis).low) / ((axis).high - (axis).low), 1);
COMMENT ON FUNCTION cfare._svg_along IS 'Private. The pixel of a value on an axis between two.';

CREATE FUNCTION cfare._per_cent(change numeric) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN concat(CASE WHEN change > 0 THEN '+' END, trim_scale(change), '%');
COMMENT ON FUNCTION cfare._per_cent IS 'Private. A change in per cent, with its sign.';

-- The plot fills the pixels from 70 to 630 across, and from 420 up to 50.
CREATE FUNCTION cfare.tradeoff_chart(tariffs text, title text DEFAULT 'Revenue and passengers')
RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000
BEGIN ATOMIC
    WITH changes AS MATERIALIZED (
        SELECT coalesce(t.series, 'Designs') AS series, t.ordinality AS seq,
               t.optimal IS NOT FALSE AS proven,
               coalesce(array_to_string(t.price_list, ', '),
                        t.base::text || ' + ' || t.rate::text || ' x distance') AS prices,
               100 * (t.revenue / t.reference_revenue - 1) AS revenue,
               100 * (t.passengers / t.reference_passengers - 1) AS passengers
        FROM cfare._read_tradeoff(tariffs) WITH ORDINALITY t
        WHERE t.revenue + t.passengers + t.reference_revenue + t.reference_passengers < 'Infinity'
          AND least(t.revenue, t.passengers) >= 0
          AND least(t.reference_revenue, t.reference_passengers) > 0
    ), axes AS MATERIALIZED (
        SELECT cfare._svg_axis_of(least(min(revenue), 0), greatest(max(revenue), 0)) AS across,
               cfare._svg_axis_of(least(min(passengers), 0), greatest(max(passengers), 0)) AS up
        FROM changes HAVING count(*) > 0
    ), series AS (
        SELECT series, row_number() OVER (ORDER BY min(seq)) AS number FROM changes GROUP BY series
    ), points AS (
        SELECT changes.*, number, cfare._svg_colour(number) AS colour,
               cfare._svg_along(across, revenue, 70, 630) AS x,
               cfare._svg_along(up, passengers, 420, 50) AS y
        FROM changes JOIN series USING (series), axes
    ), legend AS (
        SELECT array_agg(colour ORDER BY number) AS colours,
               array_agg(label ORDER BY number) AS labels, max(length(label)) AS letters
        FROM (SELECT number, cfare._svg_colour(number), series FROM series
              UNION ALL
              SELECT NULL, NULL, 'Hollow: not proven best' FROM changes HAVING NOT bool_and(proven)
             ) AS line (number, colour, label)
    )
    SELECT cfare._svg_document(
        greatest(675 + 7 * letters, 90 + 10 * length(title)),
        greatest(475, 60 + 18 * cardinality(labels)), title, concat(
            format(E'<text x="70" y="30" font-size="16" font-weight="bold">%s</text>\n',
                   cfare._svg_text(title)),
            (SELECT string_agg(format(
                 '<path d="M%1$s 50V420" stroke="%2$s"/>'
                 || E'<text x="%1$s" y="437" text-anchor="middle">%3$s</text>\n',
                 cfare._svg_along(across, tick, 70, 630),
                 CASE tick WHEN 0 THEN '#777' ELSE '#e3e3e3' END, cfare._per_cent(tick)),
                 '' ORDER BY tick)
             FROM generate_series((across).low, (across).high, (across).tick) tick),
            (SELECT string_agg(format(
                 '<path d="M70 %s H630" stroke="%s"/>'
                 || E'<text x="63" y="%s" text-anchor="end">%s</text>\n',
                 y, CASE tick WHEN 0 THEN '#777' ELSE '#e3e3e3' END, y + 4, cfare._per_cent(tick)),
                 '' ORDER BY tick)
             FROM generate_series((up).low, (up).high, (up).tick) tick,
                  cfare._svg_along(up, tick, 420, 50) y),
            E'<text x="350" y="460" text-anchor="middle">Revenue, against today</text>\n',
            '<text transform="translate(16 235) rotate(-90)" text-anchor="middle">',
            E'Passengers, against today</text>\n',
            (SELECT string_agg(line, '' ORDER BY number)
             FROM (SELECT number, format(
                       E'<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>\n',
                       string_agg(format('%s,%s', x, y), ' ' ORDER BY revenue, seq), colour)
                   FROM points GROUP BY number, colour) AS lines (number, line)),
            (SELECT string_agg(format(
                 '<circle cx="%s" cy="%s" r="4" fill="%s" stroke="%s" stroke-width="1.5">'
                 || E'<title>%s</title></circle>\n',
                 x, y, CASE WHEN proven THEN colour ELSE 'white' END, colour,
                 cfare._svg_text(concat_ws(
                     '; ', series, prices, 'revenue ' || cfare._per_cent(round(revenue, 1)),
                     'passengers ' || cfare._per_cent(round(passengers, 1))))), '' ORDER BY seq)
             FROM points),
            (SELECT format('<rect x="%s" y="%s" width="9" height="9"/>'
                           || E'<text x="%s" y="%s" font-weight="bold">Today</text>\n',
                           x - 4.5, y - 4.5, x + 8, y - 7)
             FROM cfare._svg_along(across, 0, 70, 630) x, cfare._svg_along(up, 0, 420, 50) y),
            cfare._svg_legend(648, 50, colours, labels)))
    FROM axes, legend;
END;
COMMENT ON FUNCTION cfare.tradeoff_chart IS
    'An SVG chart of revenue against passengers for rows of cfare.design_tradeoff.';
