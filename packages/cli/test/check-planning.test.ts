import { useProjects } from './project';

const project = useProjects();

/** An application with one listener. Its beans print when they are constructed, which `check` must never do. */
const listening = (options: string, { broker = 'InMemoryBroker', beans = '', properties = '{}' } = {}) =>
  project({
    'app.js': `
      const { value } = require('heddle/core');
      const { InMemoryBroker, Listener } = require('heddle/messaging');
      class Billing { constructor() { console.log('constructed'); } charge() {} }
      class Helper {}
      class QueueBroker extends InMemoryBroker { static fixedCapabilities = { topics: false }; }
      Listener({ id: 'billing-in', destination: 'orders', ${options} })(
        Billing.prototype, 'charge', Object.getOwnPropertyDescriptor(Billing.prototype, 'charge'));
      module.exports = { properties: ${properties}, beans: [{ type: Billing }, { type: ${broker} }, ${beans}] };`,
  });

describe('a warning from planning', () => {
  const reversed = expect.stringMatching(/^Listener "billing-in" .*8-2/);

  test.concurrent('is shown and counted, and fails the check only with --strict', async () => {
    const { heddle } = listening(`concurrency: '8-2'`);
    const stdout = expect.stringMatching(/^Warning: Listener "billing-in" .*8-2.*\n\nNo problems and 1 warning in /);
    expect(await heddle('check app.js')).toEqual({ code: 0, stdout, stderr: '' });
    expect(await heddle('check app.js --strict')).toEqual({ code: 1, stdout, stderr: '' });
  });

  test.concurrent('is in the JSON, also when it comes from the environment', async () => {
    const { heddle } = listening(`concurrency: value('billing.concurrency')`);
    const check = async (range: string) =>
      JSON.parse((await heddle('check app.js --json --strict', { BILLING_CONCURRENCY: range })).stdout);
    expect(await check('8-2')).toMatchObject({ ok: false, problems: [], warnings: [reversed] });
    expect(await check('2-8')).toMatchObject({ ok: true, problems: [], warnings: [] });
  });

  test.concurrent('is shown after the problems, which do not hide it', async () => {
    const beans = `{ name: 'mailer', inject: ['smtp'], factory: (smtp) => ({}) }`;
    expect(await listening(`concurrency: '8-2'`, { beans }).heddle('check app.js')).toEqual({
      code: 1,
      stdout: expect.stringMatching(/^1\) NO_SUCH_BEAN.*\n\nWarning: .*8-2.*\n\n1 problem and 1 warning in /s),
      stderr: '',
    });
  });
});

test.concurrent.each([
  ['contradictory options', `subscriptionDurable: true, pubSubDomain: false`, {}, /subscriptionDurable/],
  ['a capability that the provider lacks', `pubSubDomain: true`, { broker: 'QueueBroker' }, /"topics"/],
  [
    'a helper bean without its method',
    `messageConverter: Helper`,
    { beans: '{ type: Helper }' },
    /"helper".*no method encode/,
  ],
  [
    'a configured selector that does not parse',
    `selector: value('only')`,
    { properties: `{ only: 'a = ' }` },
    /selector/i,
  ],
])('check reports %s', async (_, options, more, problem) => {
  const { code, stdout, stderr } = await listening(options, more).heddle('check app.js --json');
  expect(JSON.parse(stdout).problems).toEqual([expect.objectContaining({ message: expect.stringMatching(problem) })]);
  expect([code, stderr]).toEqual([1, '']);
});
