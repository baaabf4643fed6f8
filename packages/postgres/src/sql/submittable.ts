import type pg from 'pg';
import type { PgClient } from './driver';

/**
 * pg's extension point for custom queries, on which pg-cursor is built too: the client calls `submit` when it is the
 * query's turn, and then a handler for each message of the server's answer. If the handler for a message is missing, pg
 * throws from its socket, which ends the process.
 *
 * Implement it with an object literal, and not a class. Tracing libraries may pass pg a shallow copy with another
 * `text`, and such a copy would lack the methods of a prototype.
 */
export interface PgSubmittable<Result> {
  /** The SQL, which tracing libraries record. */
  readonly text: string;
  /** Set by pg. Call it exactly once, through `this`: it is what ends a tracing span and stops `query_timeout`. */
  callback?: (error: Error | undefined, result?: Result) => void;
  submit(connection: pg.Connection): void;
  handleRowDescription?(message: unknown): void;
  handleDataRow(message: { readonly fields: readonly (string | null)[] }): void;
  handleCommandComplete(message: { readonly text: string }, connection: pg.Connection): void;
  handleEmptyQuery?(connection: pg.Connection): void;
  handleCopyInResponse?(connection: pg.Connection): void;
  handleCopyData?(message: unknown, connection: pg.Connection): void;
  handleError(error: Error, connection: pg.Connection): void;
  handleReadyForQuery(connection: pg.Connection): void;
}

/** Runs a custom query. The callback goes as an argument, since that is where tracing libraries look for it. */
export function submit<Result>(client: PgClient, submittable: PgSubmittable<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const callback: typeof submittable.callback = (error, result) => (error ? reject(error) : resolve(result!));
    (client as { query(submittable: pg.Submittable, callback: unknown): unknown }).query(submittable, callback);
  });
}
