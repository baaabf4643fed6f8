import path from 'node:path';
import { startProgram } from '../../../test/support/program';
import { useDatabase } from './support/database';

const database = useDatabase();
const FIRST_QUERY = 'SELECT $1::integer AS n, current_query() AS sql';

test.each([
  [{}, /AS sql$/],
  [{ addSqlCommenterCommentToQueries: true }, /AS sql \/\*traceparent='[\w-]+'\*\/$/],
])("under OpenTelemetry's pg instrumentation with %j, every bean works and every span ends", async (config, sent) => {
  await database.rows('DROP TABLE IF EXISTS items; CREATE TABLE items (n integer)');
  const program = startProgram(path.join(__dirname, 'fixtures/traced-application.ts'), {
    args: [database.server.url, database.schema],
    env: { INSTRUMENTATION: JSON.stringify(config) },
  });
  database.afterwards(() => program.child.kill('SIGKILL'));
  expect([await program.exited, program.stderr]).toEqual([{ code: 0, signal: null }, '']);

  expect(JSON.parse(program.stdout)).toEqual({
    answers: ['1, attempt 2', '2, attempt 2'],
    firstQuery: [{ n: 7, sql: expect.stringMatching(sent) }],
    failures: ['22012', 'TypeError', 'TRANSACTION_TIMEOUT'],
    aborted: 'CONNECTION_FAILED',
    statements: expect.arrayContaining([
      FIRST_QUERY,
      'COMMIT',
      ...['messages', 'inbox', 'outbox', 'locks'].map((table) =>
        expect.stringContaining(`INSERT INTO "${database.schema}".${table}`),
      ),
    ]),
    open: [],
    complaints: [],
  });
  expect(await database.column('SELECT n FROM items ORDER BY n')).toEqual([1, 2, 3]);
});
