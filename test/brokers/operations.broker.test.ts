import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { startActiveMq, startPostgres, startRabbitMq } from '.';

const WAIT_TIMEOUT = 300_000;

/** What `npm start` prints, less its timings. The packages have been built, so `prestart` is left out. */
async function npmStart(brokerUrl: string): Promise<{ broker: string; story: string[]; stderr: string }> {
  const { stdout, stderr } = await promisify(execFile)('npm', ['start', '--silent', '--ignore-scripts'], {
    cwd: path.join(__dirname, '../..'),
    env: { ...process.env, BROKER_URL: brokerUrl },
    timeout: WAIT_TIMEOUT,
  });
  const [broker = '', ...story] = stdout.replace(/took \d+ ms/g, 'took some ms').split('\n');
  return { broker, story, stderr };
}

let embedded: Awaited<ReturnType<typeof npmStart>>;

beforeAll(async () => {
  embedded = await npmStart('');
  expect(embedded).toMatchObject({ broker: 'Broker: InMemoryBroker', stderr: '' });
  expect(embedded.story).toContainEqual(expect.stringMatching(/^Balances: /));
}, WAIT_TIMEOUT);

test.each([
  ['amqp', startRabbitMq, 'RabbitMqConnectionFactory'],
  ['stomp', startActiveMq, 'ActiveMqConnectionFactory'],
  ['postgres', startPostgres, 'PostgresConnectionFactory'],
])(
  'npm start with BROKER_URL=%s://... prints what it does on the embedded broker, each time it is run',
  async (_, start, provider) => {
    const broker = await start();
    try {
      const expected = { ...embedded, broker: `Broker: ${provider}` };
      expect(await npmStart(broker.url)).toEqual(expected);
      // A message that the first run had left unacknowledged would change the balances.
      expect(await npmStart(broker.url)).toEqual(expected);
    } finally {
      await broker.remove();
    }
  },
  2 * WAIT_TIMEOUT,
);
