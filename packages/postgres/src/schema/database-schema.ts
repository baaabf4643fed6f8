import { HeddleError } from '@heddle/core';
import { detached } from '@heddle/internal';
import type { PostgresSchemaOptions } from '../options/postgres-options';
import { adoptPool, isStatementError, type PgPool, sqlStateOf } from '../sql/driver';
import { SqlConnection } from '../sql/sql-connection';
import { BEGIN_READ_COMMITTED } from '../transactions/sql-transaction';
import { LATEST_VERSION, quoteSchema, upgradeSql } from './migrations';

const OLDEST_SERVER = 140000;
const LOOKUP_TIMEOUT = 30_000;

/** A fault in the database's set-up, which trying again will not mend. */
export class DatabaseSchemaError extends HeddleError {}

/** The schema that holds Heddle's tables. It checks their version before first use, and migrates them. */
export class DatabaseSchema {
  readonly pool: PgPool;
  readonly name: string;
  /** The name as it stands in SQL. */
  readonly quoted: string;
  readonly #migrate: boolean;
  #checked = false;
  #checking: Promise<void> | undefined;

  constructor(owner: string, { pool, schema = 'heddle', migrate = true }: PostgresSchemaOptions) {
    this.pool = adoptPool(owner, pool);
    this.name = schema;
    this.quoted = quoteSchema(owner, schema);
    this.#migrate = migrate;
  }

  /**
   * The NOTIFY channel for one subject. The name is cut to PostgreSQL's limit, so two schemas may share a channel; a
   * stray notification costs only a query.
   */
  channel(subject: 'messages' | 'outbox' | 'locks'): string {
    return `${this.name.slice(0, 54)}_${subject}`;
  }

  /** A 32-bit key for advisory locks that belongs to this schema alone: the object id of one of its relations. */
  lockSpace(relation: string): string {
    return `'${this.quoted}.${relation}'::regclass::oid::integer`;
  }

  /**
   * Prepares the tables unless that has been done. It connects outside the pool, since the caller may hold the pool's
   * last connection, and a migration must not roll back with the caller.
   */
  ready(): Promise<void> | undefined {
    if (this.#checked) return undefined;
    return (this.#checking ??= detached(() => SqlConnection.open(this.pool))
      .then((connection) => this.prepare(connection).finally(() => connection.release()))
      .finally(() => (this.#checking = undefined)));
  }

  /** For a bean's start: a fault in the set-up rejects, and a database that cannot be reached is tried again later. */
  async checkAtStart(): Promise<void> {
    try {
      await this.ready();
    } catch (error) {
      if (error instanceof DatabaseSchemaError) throw error;
    }
  }

  /** Checks the version, and migrates if that is needed and allowed. After a rejection, drop the connection. */
  async prepare(connection: SqlConnection): Promise<void> {
    const found = await this.#inspect(connection);
    if (found.version < LATEST_VERSION) {
      if (!this.#migrate) {
        throw new DatabaseSchemaError(
          'SCHEMA_OUT_OF_DATE',
          `The schema "${this.name}" is at version ${found.version}, this release needs ${LATEST_VERSION}, and migrate ` +
            `is off. Run the SQL of postgresMigrationSql({ schema: '${this.name}', from: ${found.version} }).`,
        );
      }
      await this.#upgrade(connection).catch((cause: unknown) => {
        if (!isStatementError(cause)) throw cause;
        throw new DatabaseSchemaError(
          'MIGRATION_FAILED',
          `The schema "${this.name}" could not be migrated, and is unchanged: ${(cause as Error).message}. Grant the ` +
            'right to create it, or run the SQL of postgresMigrationSql() as its owner.',
          { cause },
        );
      });
    }
    this.#checked = true;
  }

  /**
   * Migrates under an advisory lock. The version is read again under it, since another process may just have migrated.
   */
  async #upgrade(connection: SqlConnection): Promise<void> {
    await connection.run([
      BEGIN_READ_COMMITTED,
      { text: 'SET LOCAL idle_in_transaction_session_timeout = 30000' },
      { text: `SELECT pg_advisory_xact_lock(hashtextextended('heddle migration ' || $1, 0))`, values: [this.name] },
    ]);
    const { exists, version } = await this.#inspect(connection);
    // IF NOT EXISTS would need the right to create schemas even where an administrator has made this one.
    if (!exists) await connection.query({ text: `CREATE SCHEMA ${this.quoted}` });
    await connection.query({ text: `${upgradeSql(this.quoted, version)} COMMIT` });
  }

  async #inspect(connection: SqlConnection): Promise<{ exists: boolean; version: number }> {
    const [found] = await connection.run(
      [
        {
          text: `SELECT current_setting('server_version_num'), current_setting('server_encoding'),
                 EXISTS (SELECT FROM pg_namespace WHERE nspname = $1),
                 EXISTS (SELECT FROM pg_tables WHERE schemaname = $1 AND tablename = 'migrations')`,
          values: [this.name],
        },
      ],
      LOOKUP_TIMEOUT,
    );
    const [server, encoding, exists, versioned] = found!.rows[0]!;
    if (Number(server) < OLDEST_SERVER || encoding !== 'UTF8') {
      throw new DatabaseSchemaError(
        'UNSUPPORTED_DATABASE',
        `Heddle's tables need PostgreSQL 14 or later and a UTF8 database; this is version ` +
          `${Math.floor(Number(server) / 10000)} with ${encoding}.`,
      );
    }
    if (versioned === 'f') return { exists: exists === 't', version: 0 };
    const version = await this.#version(connection);
    if (version > LATEST_VERSION) {
      throw new DatabaseSchemaError(
        'SCHEMA_TOO_NEW',
        `The schema "${this.name}" is at version ${version}, and this release of Heddle knows only up to ` +
          `${LATEST_VERSION}. Nothing was changed. Run the release that migrated it, or a later one.`,
      );
    }
    return { exists: true, version };
  }

  /**
   * Reads the schema's version. Other tools have a table `migrations` too, and asking for both columns tells theirs
   * from Heddle's.
   */
  async #version(connection: SqlConnection): Promise<number> {
    try {
      const [latest] = await connection.run([
        { text: `SELECT max(version), max(applied_at) FROM ${this.quoted}.migrations` },
      ]);
      return Number(latest!.rows[0]![0]);
    } catch (cause) {
      if (!sqlStateOf(cause)?.startsWith('42')) throw cause;
      throw new DatabaseSchemaError(
        'SCHEMA_UNREADABLE',
        `The version of the schema "${this.name}" cannot be read: ${(cause as Error).message}. Give Heddle a schema ` +
          'of its own, and grant this role the use of it and of its tables.',
        { cause },
      );
    }
  }
}
