package eventstore

import "github.com/jackc/pgx/v5"

// QueueErase adds to a batch the removal of the personal parts that some streams own, before a position.
func QueueErase(b *pgx.Batch, tenant TenantID, owners []string, before Position) {
	b.Queue(`
		UPDATE event_parts SET personal = NULL
		WHERE tenant = $1 AND owner = ANY ($2) AND position + 0 < $3 AND personal IS NOT NULL`,
		int32(tenant), owners, int64(before))
}
