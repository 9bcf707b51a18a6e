// An organization with trees of resources eight deep, members in groups, and as many grants as resources.
import type { Json, Team } from "../support/api";
import type { Muster } from "../support/muster";
import { project, studio } from "../support/studio";
import { fillTeam, inBulk } from "./seed";

const [LEVELS, BATCH] = [8, 1_000];
/** The benchmark adds the 500th. */
const GROUPS = 499;

export class Forest {
  /** The number of each level's first resource, and then the size. The first level has two. */
  private readonly starts = [0];

  private constructor(
    readonly team: Team,
    readonly size: number,
  ) {
    let growth = 1;
    const total = () => (2 * (growth ** LEVELS - 1)) / (growth - 1);
    do growth += 0.001;
    while (total() < size);
    for (let level = 0; level < LEVELS; level++) {
      this.starts.push(Math.min(size, this.starts[level] + 2 * Math.ceil(growth ** level)));
    }
  }

  /** With a tenth as many members, who hold nothing on resources across the organization. */
  static async withMembers(muster: Muster, size: number): Promise<Forest> {
    const team = await studio(muster);
    await team.call("POST", "/resources/batch", { delete: [project("website"), project("payroll")] });
    const staff = await team.call("POST", "/roles", { name: "Staff", permissions: ["viewSelf"] });
    fillTeam(team, size / 10, staff.id);
    inBulk(
      muster,
      `INSERT INTO groups (organization_id, id, name) SELECT '${team.id}', md5('${team.id}' || n)::uuid, 'Group ' || n FROM generate_series(0, ${GROUPS - 1}) n;
       INSERT INTO groups_members SELECT DISTINCT organization_id, id, md5('${team.id}' || floor(random() * ${GROUPS}))::uuid
       FROM members, generate_series(1, 3) WHERE organization_id = '${team.id}';
       INSERT INTO group_counts SELECT organization_id, group_id, count(*) FROM groups_members WHERE organization_id = '${team.id}' GROUP BY 1, 2`,
    );
    return new Forest(team, size);
  }

  /** The resource so far through a level, from 0 to 1. Levels count from 0. */
  at(level: number, share: number): Json {
    return project(`r${this.starts[level] + Math.floor(share * (this.starts[level + 1] - this.starts[level]))}`);
  }

  deepest(share: number): Json {
    return this.at(LEVELS - 1, share);
  }

  private entry(n: number): Json {
    const level = this.starts.findLastIndex((start) => start <= n);
    const share = (n - this.starts[level] + 0.5) / (this.starts[level + 1] - this.starts[level]);
    return { ...project(`r${n}`), name: `Sample project ${n}`, parent: level > 0 ? this.at(level - 1, share) : null };
  }

  /** Through the API, a batch at a time. */
  async register(): Promise<void> {
    for (let first = 0; first < this.size; first += BATCH) {
      const put = Array.from({ length: BATCH }, (_, n) => this.entry(first + n));
      const { created } = await this.team.call("POST", "/resources/batch", { put });
      if (created !== BATCH) throw new Error(`a batch created ${created}`);
    }
  }

  /** One of Viewer on each resource: nine in ten to a member, and the rest to a group. */
  async grantEverywhere(): Promise<void> {
    const { id, muster } = this.team;
    inBulk(
      muster,
      `CREATE TEMPORARY TABLE people AS SELECT id, row_number() OVER () - 1 AS n FROM members WHERE organization_id = '${id}';
       INSERT INTO grants (organization_id, id, resource_key, role_id, member_id, group_id)
       SELECT organization_id, gen_random_uuid(), key, '${await this.team.roleId("Viewer")}', CASE WHEN dice >= 0.1 THEN people.id END,
              CASE WHEN dice < 0.1 THEN md5('${id}' || floor(random() * ${GROUPS}))::uuid END
       FROM (SELECT *, random() AS dice, floor(random() * ${this.size / 10}) AS n FROM resources WHERE organization_id = '${id}' OFFSET 0) r
       JOIN people USING (n);
       INSERT INTO grant_totals
       SELECT organization_id, grantee, count(*), bit_xor(grant_digest(resource_key, role_id, grantee, ends_at))
       FROM grants, coalesce(member_id, group_id) grantee WHERE organization_id = '${id}' GROUP BY 1, 2`,
    );
  }
}
