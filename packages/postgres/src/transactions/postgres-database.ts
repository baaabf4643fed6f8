import { HeddleError } from '@heddle/core';
import type pg from 'pg';
import type { PostgresOptions } from '../options/postgres-options';
import { checkBeanOptions, POOL } from '../options/rules';
import { adoptPool } from '../sql/driver';
import { SqlConnection } from '../sql/sql-connection';
import { PoolTransactions } from './pool-transactions';
import { controlsTransaction } from './transaction-control';

/** A query in pg's object form. */
export interface PostgresQuery {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** Has the statement prepared under this name, once on each connection. */
  readonly name?: string;
  /** With `array`, each row is an array of its columns. */
  readonly rowMode?: 'array';
}

/** pg's own result object. */
export interface PostgresResult<Row> {
  rows: Row[];
  rowCount: number | null;
  command: string;
  fields: { name: string; dataTypeID: number }[];
}

/** Runs SQL in the calling code's transaction. A context that has a `PostgresTransactionManager` offers one. */
export class PostgresDatabase {
  readonly #transactions: PoolTransactions;

  constructor(options: PostgresOptions) {
    checkBeanOptions('PostgresDatabase', options, { pool: POOL });
    this.#transactions = new PoolTransactions(adoptPool('PostgresDatabase', options.pool));
  }

  /**
   * Runs a query as pg does, with `values` for `$1`, `$2` and so on. Outside a transaction it commits by itself. Code
   * that has outlived its transaction gets `TRANSACTION_ENDED`, and `BEGIN` or `COMMIT` gets `INVALID_QUERY`.
   */
  async query<Row = Record<string, unknown>>(
    query: string | PostgresQuery,
    values?: readonly unknown[],
  ): Promise<PostgresResult<Row>> {
    const text: unknown = typeof query === 'string' ? query : (query as PostgresQuery | undefined)?.text;
    if (typeof text !== 'string' || (typeof query === 'object' && 'submit' in query)) {
      throw new HeddleError('INVALID_QUERY', 'A query is SQL text, or an object with `text`. Cursors are not taken.');
    }
    if (controlsTransaction(text)) throw transactionControlError();
    const config: pg.QueryConfig = typeof query === 'string' ? { text } : copyOf(query);
    if (values) config.values = values as unknown[];
    const level = this.#transactions.level();
    return level ? level.query(config) : this.#autocommit(config);
  }

  async #autocommit(query: pg.QueryConfig): Promise<pg.QueryResult> {
    const connection = await SqlConnection.borrow(this.#transactions.pool);
    try {
      const result = await connection.query(query);
      if (connection.inTransaction) throw transactionControlError();
      connection.release();
      return result;
    } catch (error) {
      // The connection is dropped, as in pg's `pool.query`: text with several statements may have left a failed
      // transaction open.
      connection.destroy(error as Error);
      throw error;
    }
  }
}

/** pg writes into the object that it is given, so it gets a copy. A spread alone would miss the getters of a class. */
function copyOf(query: PostgresQuery): pg.QueryConfig {
  const { text, values, name, rowMode } = query;
  return { ...query, text, ...(values && { values }), ...(name && { name }), ...(rowMode && { rowMode }) } as never;
}

function transactionControlError(): HeddleError {
  return new HeddleError(
    'INVALID_QUERY',
    'A query may not begin or end a transaction. Use @Transactional or TransactionManager.run().',
  );
}
