-- +goose Up

-- A license's status at a time, from two columns of licenses. Every query and view asks this
-- function, and a test holds it to the domain's rule. The planner inlines it.
CREATE FUNCTION license_status(standing text, good_until timestamptz, at timestamptz) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT CASE WHEN standing = 'active' AND good_until < at THEN 'expired' ELSE standing END $$;

-- Whoever may read the view must be able to call it, whatever the default privileges are.
GRANT EXECUTE ON FUNCTION license_status TO PUBLIC;

CREATE OR REPLACE VIEW report_licenses AS
SELECT t.slug AS tenant, p.slug AS product, l.number AS license, l.id AS license_id, l.customer, c.id AS customer_id,
       license_status(l.standing, l.good_until, now()) AS status,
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
