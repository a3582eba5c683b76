-- +goose Up

ALTER TABLE licenses ADD plan bigint, ADD test boolean NOT NULL DEFAULT false;
CREATE INDEX licenses_by_plan ON licenses (tenant, plan, number) WHERE plan IS NOT NULL;

-- Keys that have been replaced, and are never issued again.
CREATE TABLE retired_keys (
    tenant    integer NOT NULL,
    match_key text COLLATE "C" NOT NULL,
    state     json NOT NULL,
    PRIMARY KEY (tenant, match_key)
);
ALTER TABLE retired_keys ALTER tenant SET (n_distinct = 1);

-- customer is the buyer of a checkout whose license may have to wait. problem_since is set while a purchase needs staff's attention.
ALTER TABLE payments ADD customer bigint, ADD problem_since timestamptz;
CREATE INDEX payments_by_license ON payments (tenant, license) WHERE license <> 0;
CREATE INDEX payments_with_problems ON payments (tenant, problem_since, ref) WHERE problem_since IS NOT NULL;

-- A plan's slug, for the view below, which reads no state.
CREATE TABLE plans (
    tenant integer NOT NULL,
    number bigint NOT NULL,
    slug   text COLLATE "C" NOT NULL,
    PRIMARY KEY (tenant, number)
);

CREATE OR REPLACE VIEW report_licenses AS
SELECT t.slug AS tenant, p.slug AS product, l.number AS license, l.id AS license_id, l.customer, c.id AS customer_id,
       license_status(l.standing, l.good_until, now()) AS status,
       l.max_seats,
       l.seats_used - (SELECT count(*) FROM devices d
                       WHERE (d.tenant, d.license + 0) = (l.tenant, l.number) AND d.due <= now() AND d.deadline <= now()) AS seats_used,
       (SELECT e.at FROM events e
        WHERE e.tenant = l.tenant AND e.stream = 'license/' || l.number AND e.type IS NOT NULL
        ORDER BY e.position LIMIT 1) AS issued_at,
       l.good_until AS expires_at,
       (SELECT slug FROM plans WHERE (tenant, number) = (l.tenant, l.plan)) AS plan, l.test
FROM licenses l
JOIN tenants t USING (tenant)
JOIN products p ON (p.tenant, p.number) = (l.tenant, l.product)
LEFT JOIN customers c ON (c.tenant, c.number) = (l.tenant, l.customer);
