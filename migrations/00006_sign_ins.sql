-- How members prove who they are. Who is a member is in the log; none of this is.

-- +goose Up

-- email is a keyed hash, by which a sign-in finds its tenant.
CREATE TABLE passwords (
    tenant integer NOT NULL,
    member bigint NOT NULL,
    email  bytea NOT NULL,
    hash   text NOT NULL,
    PRIMARY KEY (tenant, member)
);
CREATE INDEX passwords_by_email ON passwords (email);

-- A session, or a one-time link to set a password. A link for member 0 makes a tenant's first owner.
CREATE TABLE sign_in_tokens (
    tenant     integer NOT NULL,
    member     bigint NOT NULL,
    token_hash bytea NOT NULL UNIQUE,
    purpose    text NOT NULL CHECK (purpose IN ('session', 'link')),
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant, member, token_hash)
);
