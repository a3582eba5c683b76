package projections

// Every lookup takes the same arguments and yields rows of tenant, kind and
// state. OFFSET 0 keeps each an index probe for each thing wanted.
const eachWant = `
	FROM unnest($1::integer[], $2::text[], $3::text[], $4::integer[]) AS w (tenant, name, device, extras)`

// statement is a lookup's SQL, and a shorter form of it for a batch that wants no extras. Starting up a branch costs more than running it.
type statement struct{ plain, withExtras string }

// licensesSQL loads the licenses that a subquery finds, with what belongs to
// them. The horizon is a little past any time that the heads can have shown;
// the domain then tests each deadline exactly.
func licensesSQL(find string) statement {
	// The blacklist is read even if no license is found, since an earlier command of the batch may issue it.
	const end = `
			OFFSET 0
		) AS r (kind, state)
		UNION ALL
		SELECT w.tenant, 'blacklist', b.state` + eachWant + `,
		LATERAL (SELECT state FROM blacklist WHERE tenant = w.tenant AND match_id = w.device OFFSET 0) b
		WHERE w.device <> ''`
	// Leases are looked for only if someone other than the wanted device holds a seat.
	start := `
		WITH horizon AS MATERIALIZED (
			SELECT greatest(max(at), coalesce($5, clock_timestamp())) + interval '100 ms' AS at
			FROM logs WHERE tenant = ANY ($1::integer[])
		)
		SELECT w.tenant, r.kind, r.state` + eachWant + `,
		LATERAL (` + find + ` OFFSET 0) AS l (number, customer, state, seats_used, trial, device)
		LEFT JOIN LATERAL (
			SELECT state, held FROM devices WHERE l.device <> '' AND tenant = w.tenant AND match_id = l.device AND license = l.number OFFSET 0
		) d ON true,
		LATERAL (
			SELECT 'license', l.state
			UNION ALL
			SELECT 'device', d.state WHERE d.state IS NOT NULL
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE l.seats_used > coalesce(d.held, false)::integer AND tenant = w.tenant AND license = l.number
			  AND due <= (SELECT at FROM horizon) AND deadline <= (SELECT at FROM horizon)
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE l.trial AND tenant = w.tenant AND match_id = l.device AND trial_of <> 0`
	return statement{start + end, start + `
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE w.extras & 6 <> 0 AND tenant = w.tenant AND license = l.number AND (held OR w.extras & 4 <> 0)
			UNION ALL
			SELECT 'customer', state FROM customers
			WHERE w.extras & 1 <> 0 AND tenant = w.tenant AND number = l.customer
			UNION ALL
			SELECT 'blacklist', state FROM blacklist
			WHERE l.device <> w.device AND tenant = w.tenant AND match_id = l.device
			UNION ALL
			SELECT 'blacklist', state FROM blacklist
			WHERE w.extras & 8 <> 0 AND tenant = w.tenant AND site = l.device` + end}
}

func licensesWhere(condition string) statement {
	return licensesSQL(`SELECT number, customer, state, seats_used, trial, w.device FROM licenses WHERE tenant = w.tenant AND ` + condition)
}

func rowsSQL(kind, find string) statement {
	return statement{plain: `SELECT w.tenant, '` + kind + `', r.state` + eachWant + `, LATERAL (` + find + ` OFFSET 0) AS r (state)`}
}

// paymentChain is a wanted payment and those above it, up to the head of its group.
const paymentChain = `
	WITH RECURSIVE chain AS (
		SELECT * FROM payments WHERE tenant = w.tenant AND ref = w.name
		UNION ALL
		SELECT p.* FROM chain, LATERAL (SELECT * FROM payments WHERE tenant = w.tenant AND ref = chain.parent OFFSET 0) p
	)`

var lookupSQL = [lookupKinds]statement{
	byKey:    licensesWhere(`match_key = w.name`),
	byID:     licensesWhere(`id = w.name`),
	byCode:   licensesWhere(`match_code = w.name`),
	byNumber: licensesWhere(`number = w.name::bigint`),
	// The request may name a device other than the token's, and its refusal goes on that one's record.
	byToken: licensesSQL(`
		SELECT l.number, l.customer, l.state, l.seats_used, l.trial, wanted.device
		FROM devices d, LATERAL (SELECT * FROM licenses WHERE tenant = d.tenant AND number = d.license OFFSET 0) l,
		LATERAL (SELECT d.match_id UNION SELECT w.device WHERE w.device <> '') AS wanted (device)
		WHERE d.tenant = w.tenant AND d.token = w.name`),
	byPayment:       licensesWhere(`number = (` + paymentChain + ` SELECT max(license) FROM chain)`),
	byCustomer:      licensesWhere(`customer = (SELECT number FROM customers WHERE tenant = w.tenant AND id = w.name)`),
	byTrial:         licensesWhere(`number = ANY (ARRAY(SELECT license FROM devices WHERE tenant = w.tenant AND match_id = w.name AND trial_of <> 0))`),
	paymentByRef:    rowsSQL("payment", paymentChain+` SELECT state FROM chain`),
	customerByEmail: rowsSQL("customer", `SELECT state FROM customers WHERE tenant = w.tenant AND match_email = w.name`),
	customerByID:    rowsSQL("customer", `SELECT state FROM customers WHERE tenant = w.tenant AND id = w.name`),
	blacklistByDevice: rowsSQL("blacklist", `
		SELECT state FROM blacklist WHERE tenant = w.tenant AND match_id = w.name
		UNION ALL
		SELECT state FROM blacklist WHERE tenant = w.tenant AND site = w.name`),
	talliesByMonth: rowsSQL("tally", `
		SELECT json_build_object('month', month, 'product', product, 'calls', calls)
		FROM tallies WHERE tenant = w.tenant AND month = w.name`),
	keysSharedByProduct: rowsSQL("license", `
		SELECT unnest(pair) FROM (
			SELECT DISTINCT ON (other.product) ARRAY[own.state, other.state] AS pair
			FROM licenses own,
			LATERAL (SELECT product, state FROM licenses WHERE tenant = own.tenant AND match_key = own.match_key OFFSET 0) other
			WHERE own.tenant = w.tenant AND own.product = w.name::bigint AND other.product <> own.product
		) pairs`),
}
