import { TOOL_TIMEOUT } from '../package/project';
import { until } from '../support/until';
import { ReleasedPrograms } from './release';

const programs = new ReleasedPrograms('0.1.0');
beforeAll(() => programs.compile(), TOOL_TIMEOUT);
afterAll(() => programs.remove());

it('the operations example runs its tasks, locks and listeners', async () => {
  const lines = await programs.output('examples/operations/main.js', { env: { BROKER_URL: '' } });
  expect(lines.map((line) => line.replace(/ took \d+ ms/, '').trim())).toEqual([
    'Broker: InMemoryBroker',
    'Sending 3 operations to the queue',
    '[operations-1] [timing] Buy 200 on A',
    '[operations-2] [timing] Sell 75 on B',
    '[operations-3] [timing] Buy 25 on B',
    'Starting the audit listener; connections opened so far: 2',
    '[auditor] recorded Buy 200 on A',
    '[auditor] recorded Sell 75 on B',
    '[auditor] recorded Buy 25 on B',
    'connections opened now: 3',
    'Three operations at once, with the lock taken inside each task',
    'Buy 30 on A refused: account A is locked',
    '[operations-4] [timing] Sell 100 on A',
    '[operations-5] [timing] Sell 50 on B',
    'The same three, with the lock taken at the call',
    'Buy 30 on A refused: account A is locked',
    '[operations-7] [timing] Sell 100 on A',
    '[operations-8] [timing] Sell 50 on B',
    'Closing while a task is still running',
    '[operations-9] [timing] Sell 5 on A',
    '[accounts] closed',
    'Balances: A 1005, B 1150',
  ]);
});

it('the HTTP service restocks from its queue, takes an order, and sends the receipt before it exits', async () => {
  const service = programs.start('examples/http-service/main.js', { env: { HTTP_HOST: '127.0.0.1', HTTP_PORT: '0' } });
  await service.printed('Listening on');
  const url = /Listening on (\S+)/.exec(service.stdout)![1];
  const goods = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"item":"shuttle","quantity":2}',
  };

  expect((await fetch(`${url}/orders`, goods)).status).toBe(409);
  expect((await fetch(`${url}/deliveries`, goods)).status).toBe(202);
  await until(async () => (await (await fetch(`${url}/health`)).text()).includes('"processed":1'), 'the delivery');
  const order = await fetch(`${url}/orders`, goods);
  const id = order.headers.get('x-request-id');
  expect([order.status, await order.json()]).toEqual([201, { id }]);

  service.child.kill('SIGTERM');
  expect(await service.exited).toEqual({ code: 0, signal: null });
  expect(service.lines()).toContain(`Sent the receipt for ${id}`);
});

it('the heddle command takes the released flags, and finds nothing to warn of in an example', async () => {
  const heddle = async (...args: string[]) => {
    const module = programs.path('examples/operations/app.js');
    const options = { args: [args[0]!, module, ...args.slice(1), '--json'], env: { BROKER_URL: '' } };
    return JSON.parse((await programs.output('node_modules/heddle/dist/cli/bin.js', options)).join(''));
  };
  expect(await heddle('check', '--strict', '--profile', 'a,b')).toMatchObject({
    ok: true,
    profiles: ['a', 'b'],
    problems: [],
    warnings: [],
  });
  expect(await heddle('explain', 'BuyLogic.execute')).toMatchObject([
    { kind: 'method', name: 'buyLogic', advice: [{ summary: '@Async' }, { details: { kind: 'around' } }] },
  ]);
});

it('a provider passes the contract suite', async () => {
  const { full, few } = JSON.parse((await programs.output('programs/contract.js')).join(''));
  expect([...full.failures, ...few.failures]).toEqual([]);
  // The release ran this many, so a suite that came to skip an old provider's tests would show here.
  expect(full.passed).toBeGreaterThanOrEqual(114);
  expect(few.passed).toBeGreaterThanOrEqual(71);
});

it('listeners and the template work on that provider, with a converter', async () => {
  expect(await programs.output('programs/listeners.js')).toEqual([
    'reply: ["6"]',
    'retried: ["loom","attempt 2"]',
    'dead letter: ["unicorn"]',
    'rolled back: null',
    'selected: ["FROM","EU"]',
    'after a loss: ["9"]',
    'status: {"state":"stopped","processed":2,"failed":0}',
  ]);
});

it('a logger, a locker, a transaction manager, an annotation and an extension get their calls', async () => {
  expect(await programs.output('programs/extensions.js')).toEqual([
    'routes /pay',
    ...['info: audit payment bank.pay(a,5)', 'lock a', 'begin serializable', 'commit a:5', 'unlock a', 'paid'],
    ...['info: audit payment bank.pay(a,-1)', 'lock a', 'begin serializable', 'rollback a:-1', 'unlock a', 'negative'],
    ...['info: audit payment bank.pay(frozen,1)', 'RESOURCE_LOCKED frozen'],
    'routing stopped',
  ]);
});
