-- The queue and the log of mail. It is not a projection: a rebuild would send everything again.
-- A message is rendered when it is sent, so a row holds no address, name, key or token.

-- +goose Up

CREATE TABLE mail (
    tenant    integer NOT NULL,
    -- That of the event mail.requested.
    position  bigint NOT NULL,
    kind      text COLLATE "C" NOT NULL,
    -- Whom the mail is about. Both are 0 for a member's link.
    license   bigint NOT NULL,
    customer  bigint NOT NULL,
    status    text COLLATE "C" NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'sent', 'failed', 'cancelled')),
    -- Why it has not been sent, as one of our own codes.
    cause     text COLLATE "C" NOT NULL DEFAULT '',
    -- When to try next. It is pushed back while a server is trying.
    next_at   timestamptz DEFAULT now() CHECK ((next_at IS NOT NULL) = (status = 'pending')),
    -- The failures since it was queued or resent, which is its place in the retry schedule.
    failures  integer NOT NULL DEFAULT 0,
    attempts  jsonb NOT NULL DEFAULT '[]',
    queued_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant, position)
);
CREATE INDEX mail_due ON mail (tenant, next_at, position) WHERE next_at IS NOT NULL;
CREATE INDEX mail_done ON mail (queued_at) WHERE next_at IS NULL;
CREATE INDEX mail_by_license ON mail (tenant, license, position);

-- No event so far asks for mail, and new mail should not wait while the follower reads a long log to learn that.
INSERT INTO follower_offsets (tenant, follower, position) SELECT tenant, 'mail', position FROM logs;

-- A link that is also mailed has a second token. Sharing the row, the two expire, are replaced and are used up together.
-- mail is the position of the event that asks for that.
ALTER TABLE sign_in_tokens ADD mail bigint, ADD mailed_hash bytea;
CREATE INDEX sign_in_tokens_by_mailed_hash ON sign_in_tokens (mailed_hash) WHERE mailed_hash IS NOT NULL;
