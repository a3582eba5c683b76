-- Views for BI tools; docs/sql.md describes them. None reads a column that can
-- hold a key or personal data, which rules out every `state`.

-- +goose Up

CREATE VIEW report_seats_held AS
SELECT t.slug AS tenant, p.slug AS product, d.license, d.number AS device, d.deadline AS lapses_at
FROM devices d
JOIN tenants t USING (tenant)
JOIN licenses l ON (l.tenant, l.number) = (d.tenant, d.license)
JOIN products p ON (p.tenant, p.number) = (l.tenant, l.product)
WHERE d.held AND coalesce(d.deadline > now(), true);

CREATE VIEW report_licenses AS
SELECT t.slug AS tenant, p.slug AS product, l.number AS license, l.id AS license_id, l.customer, c.id AS customer_id,
       CASE WHEN l.standing = 'active' AND l.good_until < now() THEN 'expired' ELSE l.standing END AS status,
       l.max_seats,
       l.seats_used - (SELECT count(*) FROM devices d
                       WHERE (d.tenant, d.license + 0) = (l.tenant, l.number) AND d.due <= now() AND d.deadline <= now()) AS seats_used,
       (SELECT e.at FROM events e
        WHERE e.tenant = l.tenant AND e.stream = 'license/' || l.number AND e.type IS NOT NULL
        ORDER BY e.position LIMIT 1) AS issued_at,
       l.good_until AS expires_at
FROM licenses l
JOIN tenants t USING (tenant)
JOIN products p ON (p.tenant, p.number) = (l.tenant, l.product)
LEFT JOIN customers c ON (c.tenant, c.number) = (l.tenant, l.customer);

-- A stay that is open in the table may be over all the same: its end may be in
-- the events that the follower has yet to read, or its lease may have run out unswept.
CREATE VIEW report_stays AS
SELECT t.slug AS tenant, p.slug AS product, s.license, s.device, s.seat, s.began_at,
       CASE WHEN s.ended_at < 'infinity' THEN s.ended_at ELSE coalesce(
           (SELECT coalesce((e.body->'data'->>'deadline')::timestamptz, e.at) FROM events e
            WHERE e.tenant = s.tenant AND e.stream = 'license/' || s.license AND e.type IN ('seat.lapsed', 'seat.deactivated')
              AND e.position > (SELECT position FROM follower_offsets WHERE tenant = s.tenant AND follower = 'usage')
              AND e.body->'data'->>'seat' = s.seat::text
            LIMIT 1),
           (SELECT d.deadline FROM devices d
            WHERE (d.tenant, d.license, d.number) = (s.tenant, s.license, s.device) AND d.deadline <= now())
       ) END AS ended_at
FROM stays s
JOIN tenants t USING (tenant)
JOIN products p ON (p.tenant, p.number) = (s.tenant, s.product);

CREATE VIEW report_denials AS
SELECT t.slug AS tenant, p.slug AS product, d.license, d.device, d.position, d.at, d.reason
FROM denials d
JOIN tenants t USING (tenant)
JOIN products p ON (p.tenant, p.number) = (d.tenant, d.product);

CREATE VIEW report_events AS
SELECT t.slug AS tenant, e.position, e.body->>'id' AS id, e.at, coalesce(e.type, e.body->>'type') AS type,
       (e.body->>'v')::integer AS version, e.stream,
       CASE WHEN e.stream LIKE 'license/%' THEN split_part(e.stream, '/', 2)::bigint END AS license,
       (e.body->'data'->>'device')::bigint AS device,
       coalesce(e.actor, e.body->>'actor') AS actor, e.body->>'via' AS via, e.body->>'request' AS request,
       (e.body->'data')::jsonb AS data
FROM events e
JOIN tenants t USING (tenant);

CREATE VIEW report_monthly_calls AS
SELECT t.slug AS tenant, p.slug AS product, to_date(c.month, 'YYYY-MM') AS month, c.calls
FROM tallies c
JOIN tenants t USING (tenant)
LEFT JOIN products p ON (p.tenant, p.number) = (c.tenant, c.product);
