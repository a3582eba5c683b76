-- +goose Up

-- What a search for parts of words reads. No index serves one without an
-- extension, but this spares it parsing every customer's state.
ALTER TABLE customers ADD words text COLLATE "C" GENERATED ALWAYS AS (
    coalesce(match_email, '') || ' ' || lower((coalesce(state->>'name', '') || ' ' || coalesce(state->>'company', '')) COLLATE "C")
) STORED;
