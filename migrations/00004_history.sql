-- Proofs, and what reports are made from.

-- +goose Up

-- The Merkle tree over each log, in tiles of 32 hashes. Level 0 holds the events' hashes.
-- This and the checkpoints are evidence, not projections: a rebuild leaves them alone.
CREATE TABLE tree_tiles (
    number bigint NOT NULL,
    tenant integer NOT NULL,
    level  smallint NOT NULL,
    hashes bytea NOT NULL,
    PRIMARY KEY (tenant, level, number)
);
ALTER TABLE tree_tiles ALTER hashes SET STORAGE PLAIN;

-- The last checkpoint signed in each hour.
CREATE TABLE checkpoints (
    tenant    integer NOT NULL,
    hour      timestamptz NOT NULL,
    size      bigint NOT NULL,
    signed_at timestamptz NOT NULL,
    note      text NOT NULL,
    PRIMARY KEY (tenant, hour)
) WITH (fillfactor = 70);

-- The next three are written by the usage follower.

-- Each stay of a device on a seat. A lease that lapsed ended at its deadline
-- and has no end_position, since that is before any event of the same instant.
CREATE TABLE stays (
    tenant         integer NOT NULL,
    license        bigint NOT NULL,
    device         bigint NOT NULL,
    seat           bigint NOT NULL,
    product        bigint NOT NULL,
    began_at       timestamptz NOT NULL,
    begin_position bigint NOT NULL,
    ended_at       timestamptz NOT NULL,
    end_position   bigint,
    PRIMARY KEY (tenant, license, device, seat)
);
CREATE INDEX stays_by_end ON stays (tenant, ended_at);

CREATE TABLE denials (
    tenant   integer NOT NULL,
    position bigint NOT NULL,
    at       timestamptz NOT NULL,
    product  bigint NOT NULL,
    license  bigint NOT NULL,
    device   bigint NOT NULL,
    reason   text COLLATE "C" NOT NULL,
    PRIMARY KEY (tenant, at, position)
);
CREATE INDEX denials_by_license ON denials (tenant, license, at);

-- When a device showed a sign of life: one bit for each of the 48 quarter hours of half a UTC day.
CREATE TABLE activity (
    tenant   integer NOT NULL,
    -- Half days since 1970.
    half_day integer NOT NULL,
    license  bigint NOT NULL,
    device   bigint NOT NULL,
    quarters bigint NOT NULL,
    PRIMARY KEY (tenant, license, device, half_day)
) WITH (fillfactor = 85);

ALTER TABLE tree_tiles ALTER tenant SET (n_distinct = 1);
ALTER TABLE stays ALTER tenant SET (n_distinct = 1);
ALTER TABLE activity ALTER tenant SET (n_distinct = 1);
