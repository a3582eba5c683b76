-- The log, and what belongs to it. None of this is a projection.

-- +goose Up

-- One row, written at first start: lets a wrong master key stop start-up.
CREATE TABLE installation (
    only_row        boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    key_fingerprint bytea NOT NULL
);

-- The head of each tenant's log. Writers lock this row, so position order is commit order.
CREATE TABLE logs (
    tenant   integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name     text COLLATE "C" NOT NULL UNIQUE,
    position bigint NOT NULL DEFAULT 0,
    at       timestamptz NOT NULL DEFAULT 'epoch'
) WITH (fillfactor = 20);

-- body is the event: the exact text that is hashed and exported. The other
-- columns repeat parts of it for the indexes. type and actor are null for
-- routine events (heartbeats), which keeps those out of three indexes.
CREATE TABLE events (
    position bigint NOT NULL,
    at       timestamptz NOT NULL,
    tenant   integer NOT NULL,
    stream   text COLLATE "C" NOT NULL,
    type     text COLLATE "C",
    actor    text COLLATE "C",
    body     json NOT NULL,
    PRIMARY KEY (tenant, position)
) WITH (toast_tuple_target = 4000);

-- Cut into segments of 2^18 positions, so that appends touch only the newest
-- few megabytes of it however long the log is.
CREATE INDEX routine_events_by_stream ON events (tenant, ((position >> 18)::integer), stream) WHERE type IS NULL;
CREATE INDEX events_by_stream ON events (tenant, stream, position) WHERE type IS NOT NULL;
CREATE INDEX events_by_type ON events (tenant, type, position) WHERE type IS NOT NULL;
CREATE INDEX events_by_actor ON events (tenant, actor, position) WHERE actor IS NOT NULL;

-- What an event only holds the hash of. personal is plain text that an erasure
-- sets to null; secret is sealed under the master key.
CREATE TABLE event_parts (
    position bigint NOT NULL,
    tenant   integer NOT NULL,
    owner    text COLLATE "C" NOT NULL,
    personal text,
    secret   bytea,
    PRIMARY KEY (tenant, position)
);
CREATE INDEX event_parts_by_owner ON event_parts (tenant, owner);

-- +goose StatementBegin
CREATE FUNCTION refuse_rewrite() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% on % is refused: the log is append-only', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'insufficient_privilege';
END $$;
-- +goose StatementEnd

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewrite();
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON event_parts
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewrite();
CREATE TRIGGER erase_only BEFORE UPDATE ON event_parts
    FOR EACH ROW WHEN (
        NEW.personal IS NOT NULL
        OR (NEW.tenant, NEW.position, NEW.owner, NEW.secret) IS DISTINCT FROM (OLD.tenant, OLD.position, OLD.owner, OLD.secret)
    ) EXECUTE FUNCTION refuse_rewrite();

-- How far each follower has read each log.
CREATE TABLE follower_offsets (
    tenant    integer NOT NULL,
    follower  text COLLATE "C" NOT NULL,
    position  bigint NOT NULL DEFAULT 0,
    served_at timestamptz NOT NULL DEFAULT 'epoch',
    PRIMARY KEY (tenant, follower)
) WITH (fillfactor = 30);

-- A follower sets its offset to -1 while it writes, and this refuses to commit that.
-- +goose StatementBegin
CREATE FUNCTION refuse_half_a_batch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM follower_offsets WHERE tenant = NEW.tenant AND follower = NEW.follower AND position < 0) THEN
        RAISE EXCEPTION 'follower % stopped in the middle of a batch', NEW.follower;
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE CONSTRAINT TRIGGER whole_batches AFTER UPDATE ON follower_offsets
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN (NEW.position < 0) EXECUTE FUNCTION refuse_half_a_batch();

-- The sealed answer to a request that carried an Idempotency-Key.
CREATE TABLE idempotency_records (
    tenant      integer NOT NULL,
    key_hash    bytea NOT NULL,
    fingerprint bytea NOT NULL,
    answer      bytea,
    -- The streams whose personal data the answer may hold.
    mentions    text[] NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant, key_hash)
);
CREATE INDEX idempotency_records_by_age ON idempotency_records (created_at);

-- Tells the planner that a tenant alone never narrows a lookup, even while
-- the statistics date from a time when every tenant was small.
ALTER TABLE events ALTER tenant SET (n_distinct = 1);
ALTER TABLE event_parts ALTER tenant SET (n_distinct = 1);
