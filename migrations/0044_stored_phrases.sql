-- Where a row has values, the text beside them is a key of the catalogue. Without them it is finished prose, as earlier
-- releases stored it.
ALTER TABLE access_log ADD refusal_values jsonb;
ALTER TABLE directory_requests ADD request_values jsonb, ADD refusal_values jsonb;
ALTER TABLE review_items ADD refusal_values jsonb;
