-- +goose Up

-- A key's form for matching, less what a person gets wrong in typing it: dashes, O for 0, and I or l for 1.
CREATE FUNCTION loose_key(match_key text) RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
AS $$ SELECT translate(match_key, 'oil-', '011') $$;
CREATE INDEX licenses_by_loose_key ON licenses (tenant, loose_key(match_key));
CREATE INDEX retired_keys_by_loose_key ON retired_keys (tenant, loose_key(match_key));

-- A hexadecimal id now matches in any letter case, as in domain.MatchDevice. Devices that were stored apart keep a row each.
UPDATE devices SET match_id = lower(match_id)
WHERE match_id <> lower(match_id) AND match_id ~ '^[0-9A-Fa-f:. -]+$' AND length(translate(match_id, ':. -', '')) >= 8;

-- The blacklist keeps an entry for each spelling that was ever listed, so its rows are found by this.
CREATE INDEX blacklist_by_any_case ON blacklist (tenant, lower(match_id));
