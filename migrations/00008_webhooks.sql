-- The queue and the log of webhook deliveries. It is not a projection: a rebuild would send everything again.
-- It holds no payload, and so no personal data.

-- +goose Up

CREATE TABLE deliveries (
    tenant     integer NOT NULL,
    webhook    uuid NOT NULL,
    position   bigint NOT NULL,
    type       text COLLATE "C" NOT NULL,
    -- When to try next. It is null once delivered or given up, and pushed back while a server is trying.
    next_at    timestamptz,
    delivered  boolean NOT NULL DEFAULT false,
    -- The failures since it was queued or resent, which is its place in the retry schedule.
    failures   integer NOT NULL DEFAULT 0,
    attempts   jsonb NOT NULL DEFAULT '[]',
    queued_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant, webhook, position)
);
CREATE INDEX deliveries_due ON deliveries (tenant, webhook, next_at, position) WHERE next_at IS NOT NULL;
CREATE INDEX deliveries_done ON deliveries (queued_at) WHERE next_at IS NULL;
