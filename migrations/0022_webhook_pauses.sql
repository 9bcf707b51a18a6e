-- Set by a receiver's Retry-After. Nothing is sent to it until then.
ALTER TABLE webhooks ADD COLUMN paused_until timestamptz;

-- Deliveries are claimed for each receiver on its own, so that one which hangs delays no other.
CREATE INDEX ON webhook_deliveries (webhook_id, next_attempt_at) WHERE next_attempt_at IS NOT NULL;
DROP INDEX webhook_deliveries_next_attempt_at_idx;
