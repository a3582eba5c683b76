-- The one-time tokens of signed requests that have been used. Not a projection.

-- +goose Up

-- hash is keyed, and covers the credential and the token.
CREATE TABLE message_tokens (
    used_at timestamptz NOT NULL DEFAULT now(),
    tenant  integer NOT NULL,
    hash    bytea NOT NULL,
    PRIMARY KEY (tenant, hash)
);
CREATE INDEX message_tokens_by_age ON message_tokens (used_at);
