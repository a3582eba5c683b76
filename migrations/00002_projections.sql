-- Tables folded from the log. Each can be emptied and rebuilt.
--
-- `state` is the row as the domain sees it. The other columns repeat the parts
-- of it that queries filter on.

-- +goose Up

-- Changes with any of a tenant's settings, products or credentials, so that a cached copy can be checked cheaply.
CREATE SEQUENCE catalog_revisions;

CREATE TABLE tenants (
    tenant   integer PRIMARY KEY,
    slug     text COLLATE "C" NOT NULL UNIQUE,
    -- The sweeper leaves a tenant alone while its past is being simulated.
    backfilling boolean NOT NULL,
    state    json NOT NULL,
    revision bigint NOT NULL DEFAULT nextval('catalog_revisions')
);

CREATE INDEX tenants_backfilling ON tenants (tenant) WHERE backfilling;

CREATE TABLE counters (
    tenant integer PRIMARY KEY,
    state  json NOT NULL
) WITH (fillfactor = 20);

CREATE TABLE products (
    tenant integer NOT NULL,
    number bigint NOT NULL,
    -- Orders the products by creation, which imported numbers do not.
    rank   bigint NOT NULL,
    slug   text COLLATE "C" NOT NULL,
    app_id text COLLATE "C" NOT NULL CONSTRAINT products_app_id UNIQUE,
    state  json NOT NULL,
    PRIMARY KEY (tenant, number)
);

-- handle and claim are keyed hashes, and null once the credential is revoked.
CREATE TABLE credentials (
    tenant integer NOT NULL,
    number bigint NOT NULL,
    handle bytea,
    claim  bytea CONSTRAINT credentials_claim UNIQUE,
    sealed bytea NOT NULL,
    PRIMARY KEY (tenant, number)
);
CREATE INDEX credentials_by_handle ON credentials (handle);

CREATE TABLE customers (
    tenant      integer NOT NULL,
    number      bigint NOT NULL,
    id          text COLLATE "C" NOT NULL,
    match_email text COLLATE "C",
    state       json NOT NULL,
    PRIMARY KEY (tenant, number)
) WITH (fillfactor = 90);
CREATE INDEX customers_by_id ON customers (tenant, id);
CREATE INDEX customers_by_email ON customers (tenant, match_email) WHERE match_email IS NOT NULL;

CREATE TABLE licenses (
    tenant      integer NOT NULL,
    number      bigint NOT NULL,
    product     bigint NOT NULL,
    customer    bigint,
    id          text COLLATE "C" NOT NULL,
    match_key   text COLLATE "C" NOT NULL,
    match_code  text COLLATE "C" NOT NULL,
    -- The status apart from expiry, which depends on the time of asking.
    standing    text COLLATE "C" NOT NULL,
    good_until  timestamptz,
    next_notice timestamptz,
    max_seats   bigint NOT NULL,
    seats_used  bigint NOT NULL,
    trial       boolean NOT NULL,
    state       json NOT NULL,
    PRIMARY KEY (tenant, number)
) WITH (fillfactor = 80);
CREATE INDEX licenses_by_key ON licenses (tenant, match_key);
CREATE INDEX licenses_by_id ON licenses (tenant, id);
CREATE INDEX licenses_by_code ON licenses (tenant, match_code);
CREATE INDEX licenses_by_customer ON licenses (tenant, customer) WHERE customer IS NOT NULL;
CREATE INDEX licenses_by_notice ON licenses (next_notice) WHERE next_notice IS NOT NULL;

-- Every device that a license has granted or refused a seat.
CREATE TABLE devices (
    tenant   integer NOT NULL,
    license  bigint NOT NULL,
    number   bigint NOT NULL,
    held     boolean NOT NULL,
    deadline timestamptz,
    -- The deadline rounded down to half a lease. It is indexed in the
    -- deadline's place, so that most heartbeats change no index.
    due      timestamptz,
    match_id text COLLATE "C",
    token    text COLLATE "C",
    -- The product of which this was the device's one trial, or 0.
    trial_of bigint NOT NULL,
    state    json NOT NULL,
    PRIMARY KEY (tenant, license, number)
) WITH (fillfactor = 70);
-- Two of these hold "license + 0", and queries ask for that. Given a plain "license", the planner would
-- take the primary key whenever most licenses have one device, and so read every seat of a large one.
CREATE INDEX devices_by_id ON devices (tenant, match_id, (license + 0)) WHERE match_id IS NOT NULL;
CREATE INDEX devices_by_trial ON devices (tenant, match_id) WHERE trial_of <> 0;
CREATE INDEX devices_by_token ON devices (tenant, token) WHERE token IS NOT NULL;
CREATE INDEX devices_due_by_license ON devices (tenant, (license + 0), due) WHERE due IS NOT NULL;
CREATE INDEX devices_due ON devices (due) WHERE due IS NOT NULL;

CREATE TABLE blacklist (
    tenant   integer NOT NULL,
    match_id text COLLATE "C" NOT NULL,
    site     text COLLATE "C",
    listed   boolean NOT NULL,
    state    json NOT NULL,
    PRIMARY KEY (tenant, match_id)
);
CREATE INDEX blacklist_by_site ON blacklist (tenant, site) WHERE site IS NOT NULL;

-- Calls toward a monthly quota: a product's, or under product 0 the tenant's.
CREATE TABLE tallies (
    tenant  integer NOT NULL,
    month   text COLLATE "C" NOT NULL,
    product bigint NOT NULL,
    calls   bigint NOT NULL,
    PRIMARY KEY (tenant, month, product)
) WITH (fillfactor = 50);

-- The payment provider's ids. parent leads to the head of a purchase's group, which has the license.
CREATE TABLE payments (
    tenant  integer NOT NULL,
    ref     text COLLATE "C" NOT NULL,
    parent  text COLLATE "C",
    license bigint NOT NULL,
    state   json NOT NULL,
    PRIMARY KEY (tenant, ref)
);

-- Counts for each quarter of an hour, written by the usage follower. A row
-- covers a block of 32 licenses, so a fleet's heartbeats update few rows:
-- counts[i] belongs to license block * 32 + i - 1. Block -1 is the product's total.
CREATE TABLE usage_counts (
    tenant  integer NOT NULL,
    product bigint NOT NULL,
    block   bigint NOT NULL,
    period  timestamptz NOT NULL,
    measure text COLLATE "C" NOT NULL,
    counts  bigint[] NOT NULL,
    PRIMARY KEY (tenant, product, block, period, measure)
) WITH (fillfactor = 80);

CREATE VIEW report_hourly_usage AS
SELECT t.slug AS tenant, p.slug AS product, u.block * 32 + c.i - 1 AS license,
       date_trunc('hour', u.period, 'UTC') AS hour, u.measure, sum(c.n)::bigint AS count
FROM usage_counts u
JOIN tenants t USING (tenant)
JOIN products p ON (p.tenant, p.number) = (u.tenant, u.product)
CROSS JOIN unnest(u.counts) WITH ORDINALITY AS c (n, i)
WHERE u.block >= 0 AND c.n > 0
GROUP BY 1, 2, 3, 4, 5;

ALTER TABLE customers ALTER tenant SET (n_distinct = 1);
ALTER TABLE licenses ALTER tenant SET (n_distinct = 1);
ALTER TABLE devices ALTER tenant SET (n_distinct = 1);
ALTER TABLE blacklist ALTER tenant SET (n_distinct = 1);
ALTER TABLE payments ALTER tenant SET (n_distinct = 1);
