import type pg from 'pg';
import type { PgClient } from './driver';
import { type PgSubmittable, submit } from './submittable';

/** The `Query` that pg exports: the Submittable that encodes a query's values and builds its result. */
type PgQueryClass = new (
  config: pg.QueryConfig & { readonly binary: boolean | undefined },
  callback: (error: Error | null | undefined, result: pg.QueryResult) => void,
) => Required<PgSubmittable<pg.QueryResult>>;

/** A query with any other setting, such as `rows`, may need more of the protocol than is passed on here. */
const SUPPORTED_SETTINGS = new Set(['text', 'values', 'name', 'rowMode', 'types']);

/** The text of each named query that has succeeded on a client, and that pg has therefore prepared there. */
const preparedQueries = new WeakMap<PgClient, Map<string, string>>();

export function notePrepared(client: PgClient, { name, text }: pg.QueryConfig): void {
  if (!name) return;
  let texts = preparedQueries.get(client);
  if (!texts) preparedQueries.set(client, (texts = new Map<string, string>()));
  texts.set(name, text);
}

/**
 * Whether a query can share a round trip with BEGIN. It must have values, because only then does pg use the extended
 * protocol, in which the server skips the query if BEGIN fails. A named query must be prepared already, or pg would
 * take the server's answer about BEGIN for proof that it is.
 */
export function canShareBegin(client: PgClient, query: pg.QueryConfig): boolean {
  const { name, text, values } = query;
  if (client.pipeline || text === '' || !Array.isArray(values) || values.length === 0) return false;
  if (name && preparedQueries.get(client)?.get(name) !== text) return false;
  return queryClassOf(client) !== undefined && Object.keys(query).every((setting) => SUPPORTED_SETTINGS.has(setting));
}

/**
 * Runs `begin` and a query that `canShareBegin` in one round trip. If the transaction did not begin, `onNotBegun` is
 * called before the promise rejects.
 */
export async function queryWithBegin(
  client: PgClient,
  { begin, query }: { readonly begin: string; readonly query: pg.QueryConfig },
  onNotBegun: (error: Error) => void,
): Promise<pg.QueryResult> {
  let begun = false;
  let delegate: InstanceType<PgQueryClass> | undefined;
  let failure: Error | undefined;
  let result: pg.QueryResult | undefined;
  // The client sets `binary` on what it is given, if it is configured to read binary results.
  const submittable: PgSubmittable<pg.QueryResult> & { readonly binary?: boolean } = {
    ...query,
    submit(connection) {
      const types = query.types ?? { getTypeParser: client.getTypeParser.bind(client) };
      const config = { ...query, text: this.text, binary: this.binary, types };
      // A value that cannot be encoded fails at once. That is reported later, when the fate of BEGIN is known.
      delegate = new (queryClassOf(client)!)(config, (error, answer) => {
        if (error) failure ??= error;
        else result = answer;
      });
      connection.stream.cork();
      try {
        connection.parse({ text: begin, name: '', types: [] }, true);
        connection.bind({}, true);
        connection.execute({}, true);
        return submitWithSync(delegate, connection);
      } finally {
        connection.stream.uncork();
      }
    },
    handleRowDescription: (message) => delegate!.handleRowDescription(message),
    handleDataRow: (message) => delegate!.handleDataRow(message),
    handleCommandComplete(message, connection) {
      if (begun) delegate!.handleCommandComplete(message, connection);
      begun = true;
    },
    handleEmptyQuery: (connection) => delegate!.handleEmptyQuery(connection),
    handleCopyInResponse: (connection) => delegate!.handleCopyInResponse(connection),
    handleCopyData: (message, connection) => delegate!.handleCopyData(message, connection),
    handleError(error) {
      this.callback!(error);
    },
    handleReadyForQuery(connection) {
      delegate!.handleReadyForQuery(connection);
      this.callback!(failure, result);
    },
  };
  try {
    return await submit(client, submittable);
  } catch (error) {
    if (!begun) onNotBegun(error as Error);
    // As pg does, so that the stack leads to the caller and not to the socket.
    if (error instanceof Error) Error.captureStackTrace(error);
    throw error;
  }
}

/**
 * Submits a query, and makes sure that a Sync follows it, since the server answers nothing until then. Older releases
 * of pg send none after a value that they cannot encode, and a second one would be taken for the next query's.
 */
function submitWithSync(query: pg.Submittable, connection: pg.Connection): void {
  let synced = false;
  const sync = () => {
    synced = true;
    connection.sync();
  };
  const observed = new Proxy(connection, {
    get: (target, key): unknown => (key === 'sync' ? sync : Reflect.get(target, key)),
  });
  // A query that pg refuses returns an error, which the client must get. The connection is then dropped.
  const refusal = query.submit(observed);
  if (!synced) connection.sync();
  return refusal;
}

/** The class comes from the client, and not from an import, since an application may hold several copies of pg. */
function queryClassOf(client: PgClient): PgQueryClass | undefined {
  return (client.constructor as { Query?: PgQueryClass }).Query;
}
