import { createHash } from 'node:crypto';
import type pg from 'pg';
import type { PgClient } from './driver';
import { type PgSubmittable, submit } from './submittable';

export type SqlParameter = string | Buffer | null;

/** One of Heddle's own statements. With a name it is prepared. */
export interface SqlStatement {
  readonly text: string;
  readonly name?: string;
  readonly values?: readonly SqlParameter[];
}

/** A row of the server's text values, which the type parsers that the user has set cannot change. */
export type TextRow = readonly (string | null)[];

export interface StatementResult {
  readonly rows: TextRow[];
  /** The first word of the command tag. */
  readonly command: string;
}

/** Makes a statement that is prepared on each connection that runs it. */
export function prepared(text: string): (...values: SqlParameter[]) => SqlStatement {
  const name = `heddle_${createHash('sha256').update(text).digest('hex').slice(0, 24)}`;
  return (...values) => ({ text, name, values });
}

/** Encodes strings as the value of an array parameter. */
export function arrayOf(items: Iterable<string>): string {
  return `{${Array.from(items, (item) => `"${item.replace(/["\\]/g, '\\$&')}"`).join(',')}}`;
}

/**
 * Runs statements in one round trip, stopping at the first that fails. Outside a transaction they form one. A client
 * in pg's own pipeline mode accepts no such batch, and runs them one by one.
 */
export async function runBatch(client: PgClient, statements: readonly SqlStatement[]): Promise<StatementResult[]> {
  if (!client.pipeline) return submit(client, batchOf(statements));
  const results: StatementResult[] = [];
  for (const { text, values = [] } of statements) {
    results.push(await client.query({ text, values: [...values], rowMode: 'array', types: AS_TEXT }));
  }
  return results;
}

const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;

/**
 * How long a statement stays prepared, in ms. A plan made while a queue was empty would scan the whole table once it
 * has filled.
 */
const PLAN_LIFETIME = 1000;
const preparedAt = new WeakMap<pg.Connection, Map<string, number>>();

function batchOf(statements: readonly SqlStatement[]): PgSubmittable<StatementResult[]> {
  const results: StatementResult[] = [];
  let rows: TextRow[] = [];
  return {
    text: summaryOf(statements),
    submit: (connection) => writeStatements(connection, statements),
    handleDataRow: ({ fields }) => rows.push(fields),
    handleCommandComplete({ text }) {
      results.push({ rows, command: text.split(' ', 1)[0]! });
      rows = [];
    },
    handleError(error, connection) {
      // The server skips the rest of the batch, so some statements were never prepared.
      preparedAt.delete(connection);
      this.callback!(error);
    },
    handleReadyForQuery() {
      this.callback!(undefined, results);
    },
  };
}

/** The SQL of a batch for traces. A run of one statement, as in a send of many messages, is shown once. */
function summaryOf(statements: readonly SqlStatement[]): string {
  let summary = '';
  let previous: string | undefined;
  for (const { text } of statements) {
    if (text !== previous) summary += previous === undefined ? text : `; ${text}`;
    previous = text;
  }
  return summary;
}

function writeStatements(connection: pg.Connection, statements: readonly SqlStatement[]): void {
  let known = preparedAt.get(connection);
  if (!known) preparedAt.set(connection, (known = new Map<string, number>()));
  const now = performance.now();
  connection.stream.cork();
  for (const { text, name = '', values } of statements) {
    if (name === '' || now - (known.get(name) ?? -Infinity) > PLAN_LIFETIME) {
      if (name !== '') connection.close({ type: 'S', name }, true);
      connection.parse({ text, name, types: [] }, true);
      known.set(name, now);
    }
    connection.bind({ statement: name, values: values as SqlParameter[] }, true);
    connection.execute({}, true);
  }
  connection.sync();
  connection.stream.uncork();
}
