-- Makes the id of a job that is enqueued in SQL. Postgres has its own uuidv7() only from version 18.
CREATE FUNCTION leasewire_uuid_v7() RETURNS uuid LANGUAGE sql RETURN (
  lpad(to_hex((extract(epoch FROM clock_timestamp()) * 1000)::bigint), 12, '0') || '7'
    || substr(encode(uuid_send(gen_random_uuid()), 'hex'), 14)
)::uuid;
