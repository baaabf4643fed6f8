import { Pool } from 'pg';
import { type PostgresBroker, startPostgres } from '../brokers';
import { TOOL_TIMEOUT } from '../package/project';
import { until } from '../support/until';
import { ReleasedPrograms } from './release';

const programs = new ReleasedPrograms('0.1.0');
let database: PostgresBroker;
let pool: Pool;

beforeAll(async () => {
  database = await startPostgres();
  pool = new Pool({ connectionString: database.url });
  await programs.compile();
}, TOOL_TIMEOUT);
afterAll(async () => {
  await Promise.all([programs.remove(), pool?.end()]);
  await database?.remove();
});

it('the ledger applies each transfer once, and queues an event for it', async () => {
  const env = { DATABASE_URL: database.url, BROKER_URL: '' };
  const numberOf = async (query: string) => Number((await pool.query({ text: query, rowMode: 'array' })).rows[0]![0]);
  expect(await programs.output('examples/ledger/submit.js', { env, args: ['50'] })).toContain('Queued 50 transfers.');

  const worker = programs.start('examples/ledger/worker.js', { env });
  await worker.printed('taking transfers');
  await until(async () => (await numberOf('SELECT count(DISTINCT transfer) FROM postings')) === 50, 'every transfer');
  worker.child.kill('SIGTERM');
  expect(await worker.exited).toEqual({ code: 0, signal: null });

  expect(await numberOf('SELECT count(*) FROM postings')).toBe(50);
  const expected = `1000000 + (SELECT coalesce(sum(CASE a.id WHEN payee THEN p.cents WHEN payer THEN -p.cents END), 0) FROM postings p)`;
  expect(await numberOf(`SELECT count(*) FROM accounts a WHERE cents = ${expected}`)).toBe(100);
  const { rows } = await pool.query('SELECT destination, count(*)::integer FROM heddle.messages GROUP BY 1');
  expect(rows).toEqual([{ destination: 'ledger.events', count: 50 }]);
});
