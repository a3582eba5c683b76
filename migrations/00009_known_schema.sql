-- +goose Up

-- A server that is older than the schema would rewrite rows without the fields that it does not
-- know. So each writer says which schema it knows, in the setting seatledger.schema, and is refused
-- if that is older than the database's. Servers from before this migration say nothing.
--
-- The error is that of a read-only database, which every release answers with 503.
-- +goose StatementBegin
CREATE FUNCTION refuse_older_servers() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    stored bigint := (SELECT version_id FROM goose_db_version ORDER BY id DESC LIMIT 1);
BEGIN
    IF coalesce(nullif(current_setting('seatledger.schema', true), '')::bigint, 0) < stored THEN
        RAISE EXCEPTION 'the database has schema version %, which this seatledger does not know; upgrade seatledger', stored
            USING ERRCODE = 'read_only_sql_transaction', CONSTRAINT = 'known_schema';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

-- Every command moves a head, every rebuild gives the tenant a revision, and every follower moves an offset.
CREATE TRIGGER known_schema BEFORE UPDATE OF position ON logs
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_older_servers();
CREATE TRIGGER known_schema BEFORE UPDATE OF revision ON tenants
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_older_servers();
CREATE TRIGGER known_schema BEFORE UPDATE OF position ON follower_offsets
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_older_servers();
