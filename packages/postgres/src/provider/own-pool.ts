import { HeddleError, loadPeer } from '@heddle/core';
import { detached } from '@heddle/internal';
import type pg from 'pg';
import { CONNECT_TIMEOUT } from '../sql/sql-connection';

/** A pool for a factory that was given only a URL. It connects at first use, and never keeps the process alive idly. */
export function createPool(url: string): pg.Pool {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- pg is optional, so it is loaded only here
  const { Client, Pool } = loadPeer(() => require('pg') as typeof pg, 'pg', 'heddle/postgres');
  class PooledClient extends Client {
    /** The time-out is set on the client, because on the pool it would also limit the wait for a free connection. */
    constructor(config?: pg.ClientConfig) {
      super({ ...config, connectionTimeoutMillis: CONNECT_TIMEOUT });
    }

    /** The socket serves many callers, so it must not keep the async context of the first. */
    override connect(callback?: unknown): never {
      return detached(() => super.connect(callback as never)) as never;
    }
  }
  if (typeof url !== 'string' || !/^postgres(ql)?:\/\//i.test(url)) throw invalid('it must begin with postgres://');
  try {
    new Client({ connectionString: url });
  } catch (error) {
    // Only a missing file is safe to quote: a malformed URL can hide a password anywhere.
    const { code, path } = error as NodeJS.ErrnoException;
    throw invalid(code === 'ENOENT' ? `there is no file ${path}` : 'any / ? # or @ in a part must be percent-encoded');
  }
  return new Pool({ connectionString: url, allowExitOnIdle: true, Client: PooledClient });
}

function invalid(problem: string): HeddleError {
  return new HeddleError('INVALID_BROKER_URL', `The PostgreSQL URL is not valid: ${problem}.`);
}
