// Sample data in bulk for the benchmark. Triggers are off for speed, so the counts are set here.
import { deflateRawSync, crc32 } from "node:zlib";
import type { Team } from "../support/api";
import type { Muster } from "../support/muster";

/** Made-up names, in which first names repeat often and surnames hardly ever. */
const NAME = `initcap(translate(substr(md5((n % 200)::text), 1, 5) || ' ' || substr(md5(organization_id::text || n), 1, 8), '0123456789', 'ioulmnrstk'))`;

export function inBulk(muster: Muster, statements: string): void {
  muster.sql(`
    SET session_replication_role = replica;
    SET maintenance_work_mem = '512MB';
    ${statements};
    INSERT INTO member_counts (organization_id, listed, active, suspended)
    SELECT organization_id, count(*) FILTER (WHERE status = 'listed'), count(*) FILTER (WHERE status = 'active'),
           count(*) FILTER (WHERE status = 'suspended') FROM members GROUP BY 1
    ON CONFLICT (organization_id) DO UPDATE SET listed = excluded.listed, active = excluded.active, suspended = excluded.suspended;
    TRUNCATE role_counts, audit_counts;
    INSERT INTO role_counts SELECT organization_id, role_id, count(*) FROM members_roles GROUP BY 1, 2;
    INSERT INTO audit_counts SELECT organization_id, action, count(*) FROM audit_entries GROUP BY 1, 2;
    SELECT move_to_cohorts(organization_id, array_agg(id)) FROM members WHERE status = 'active' GROUP BY organization_id;
    VACUUM ANALYZE;
    CHECKPOINT`);
}

/** Fills `team` up to `size` with members who joined by invitation and hold one role each, and their entries in the trail. */
export function fillTeam(team: Team, size: number, onlyRole?: string): void {
  const [roles, roleCount] = onlyRole ? [`id = '${onlyRole}'`, 1] : ["kind = 'starting'", 5];
  inBulk(
    team.muster,
    `CREATE TEMPORARY TABLE people AS
     SELECT organization_id, n, gen_random_uuid() AS id, ${NAME} AS name, 'person' || n || '.' || md5(organization_id::text) || '@example.com' AS email,
            (SELECT array_agg(id) FROM roles WHERE organization_id = '${team.id}' AND ${roles})[1 + n % ${roleCount}] AS role
     FROM seats, generate_series(used + 1, ${size}) n WHERE organization_id = '${team.id}';
     INSERT INTO users (id, email, full_name) SELECT id, email, name FROM people;
     INSERT INTO members (organization_id, id, user_id, status, full_name, email, invited_at, accepted_at, last_active_at)
     SELECT organization_id, id, id, CASE WHEN n % 10 = 0 THEN 'suspended' ELSE 'active' END, name, email, now(), now(), now() - random() * interval '1 year' FROM people;
     INSERT INTO members_roles SELECT organization_id, id, role FROM people;
     INSERT INTO invitations (organization_id, id, member_id, sender_id, email, token_hash, status, created_at, expires_at)
     SELECT organization_id, id, id, id, email, sha256(uuid_send(id)), 3, now() - interval '1 month', now() FROM people;
     INSERT INTO mails (id, organization_id, invitation_id, recipient, delivery, next_attempt_at) SELECT id, organization_id, id, email, 'sent', NULL FROM people;
     INSERT INTO audit_entries (organization_id, position, id, action, actor_type, actor_id, actor_name, target_type, target_id, target_name, after, at, hash)
     SELECT organization_id, length + row_number() OVER (ORDER BY n, action), gen_random_uuid(), action, 'member', id, name, 'member', id, name,
            json_build_object('email', email), now(), sha256(uuid_send(id))
     FROM people JOIN audit_chains USING (organization_id), unnest(ARRAY['invitation.accepted', 'invitation.sent', 'member.added']) action;
     UPDATE audit_chains SET length = length + 3 * (SELECT count(*) FROM people) WHERE organization_id = '${team.id}'`,
  );
}

/** Adds organizations of 1,000 members on record, each with a role, until there are `total` members in all. */
export function fillPlatform(muster: Muster, total: number): void {
  inBulk(
    muster,
    `CREATE TEMPORARY TABLE others AS SELECT gen_random_uuid() AS organization_id FROM generate_series(1, (${total} - (SELECT count(*) FROM members)) / 1000 + 1);
     INSERT INTO organizations (id, name, preset, owner_role_id) SELECT organization_id, 'Filler', 'equity', gen_random_uuid() FROM others;
     INSERT INTO member_limits SELECT organization_id, 'unlimited' FROM others;
     INSERT INTO roles (organization_id, id, kind, name) SELECT organization_id, organization_id, 'custom', 'Filler' FROM others;
     INSERT INTO permissions_roles SELECT organization_id, organization_id, name FROM others, permissions WHERE name LIKE 'view%';
     WITH added AS (
       INSERT INTO members (organization_id, id, status, full_name, email)
       SELECT organization_id, gen_random_uuid(), 'listed', ${NAME}, 'p' || n || '@example.com' FROM others, generate_series(1, 1000) n
       RETURNING organization_id, id
     ) INSERT INTO members_roles SELECT organization_id, id, organization_id FROM added`,
  );
}

export function memberList(rows: number): string {
  const row = (n: number) =>
    `Person ${n},person${n}@example.com,+1 555 ${n},Engineer,1990-04-23,${n} Sample Street,Sampleton,Employee`;
  return [
    "Name,Email,Phone,Title,Date of birth,Street,City,Roles",
    ...Array.from({ length: rows }, (_, n) => row(n)),
  ].join("\n");
}

/** A zip file that unpacks to `size` bytes. */
export function oversizedWorkbook(size: number): Buffer {
  const [name, content] = [Buffer.from("xl/worksheets/sheet1.xml"), Buffer.alloc(size, " ")];
  const packed = deflateRawSync(content);
  const words = (...values: number[]) => Buffer.from(new Uint32Array(values).buffer);
  const common = Buffer.concat([
    Buffer.from([20, 0, 0, 0, 8, 0]),
    words(0, crc32(content), packed.length, content.length, name.length),
  ]);
  const entry = Buffer.concat([words(0x04034b50), common, name, packed]);
  const directory = Buffer.concat([words(0x02014b50), Buffer.from([20, 0]), common, Buffer.alloc(14), name]);
  return Buffer.concat([
    entry,
    directory,
    words(0x06054b50, 0, 0x10001, directory.length, entry.length),
    Buffer.alloc(2),
  ]);
}
