import { ApplicationContext, optional, qualified, value } from 'heddle/core';
import {
  ConnectionFactory,
  Inbox,
  InMemoryBroker,
  Listener,
  ListenerDefaults,
  MessageConverter,
  MessagingTelemetry,
  topic,
} from 'heddle/messaging';
import { afterTest, fixture, recordingLogger } from '../support/fixture';
import { RecordingDatabase, RecordingInbox } from '../support/recording-database';

const created = [];
beforeEach(() => void (created.length = 0));

class LimitedBroker extends InMemoryBroker {
  static fixedCapabilities = {
    queueSelectors: false,
    transactions: false,
    noLocal: false,
    databaseTransactions: false,
  };

  constructor() {
    super();
    created.push(this);
    Object.assign(this.capabilities, LimitedBroker.fixedCapabilities);
  }
}

function contextOf(options, { beans = [{ type: LimitedBroker }], ...rest } = {}) {
  class Worker {
    constructor() {
      created.push(this);
    }
    @Listener({ id: 'job', destination: 'in', ...options }) handle() {}
  }
  const logger = recordingLogger();
  const context = new ApplicationContext({ components: [Worker], beans, logger, env: {}, ...rest });
  afterTest(() => context.close());
  return { context, warnings: () => logger.of('warn').map(({ message }) => message) };
}

async function plannedProblems(options, settings?) {
  const { problems } = await contextOf(options, settings).context.inspect();
  expect(created).toEqual([]);
  return problems.map(({ code, message }) => `${code} ${message}`);
}

const unknownDefaults = (options) => ({ type: ListenerDefaults, factory: () => new ListenerDefaults(options) });

describe('planning reports', () => {
  test.each([
    [{ transactionTimeout: 2000 }, 'transactionTimeout needs a transactionManager'],
    [{ transactionTimeout: value('limit') }, 'transactionTimeout needs a transactionManager'],
    [{ concurrency: value('word') }, 'concurrency must be a number from 1 to 10000'],
    [{ maxAttempts: value('limit'), sessionAcknowledgeMode: 'auto' }, 'maxAttempts needs sessionAcknowledgeMode'],
    [{ destination: value('word'), deadLetterQueue: 'hush' }, 'deadLetterQueue must not be the queue that is consumed'],
  ])('%j', async (options, text) => {
    const problems = await plannedProblems(options, { properties: { limit: 2000, word: 'hush' } });
    expect(problems).toEqual([expect.stringContaining(`INVALID_OPTION @Listener on Worker.handle: ${text}`)]);
    expect(problems[0]).not.toContain('hush');
  });

  test('a configured selector that cannot be parsed', async () => {
    expect(await plannedProblems({ selector: value('filter') }, { properties: { filter: 'a == 1' } })).toEqual([
      expect.stringMatching(/^INVALID_SELECTOR @Listener on Worker/),
    ]);
  });

  test.each([
    [{ selector: 'n > 1' }, 'messageSelector needs the capability "queueSelectors"'],
    [{ selector: value('filter') }, 'messageSelector needs the capability "queueSelectors"'],
    [{ sessionTransacted: true }, 'sessionTransacted needs the capability "transactions"'],
    [{ destination: topic('in'), pubSubNoLocal: true }, 'pubSubNoLocal needs the capability "noLocal"'],
  ])('what the provider lacks for %j', async (options, text) => {
    expect(await plannedProblems(options, { properties: { filter: 'n > 1' } })).toEqual([
      `UNSUPPORTED_FEATURE @Listener on Worker.handle: ${text}, which LimitedBroker lacks.`,
    ]);
  });

  test.each([
    ['its name', 'limited'],
    ['a qualifier', qualified(ConnectionFactory, 'small')],
  ])('what the provider lacks that a listener chooses by %s', async (_how, connectionFactory) => {
    const beans = [
      { name: 'limited', qualifier: 'small', type: LimitedBroker, factory: () => new LimitedBroker() },
      { name: 'full', type: InMemoryBroker, primary: true },
    ];
    expect(await plannedProblems({ selector: 'n > 1', connectionFactory }, { beans })).toEqual([
      expect.stringContaining('"queueSelectors"'),
    ]);
    expect(await plannedProblems({ selector: 'n > 1' }, { beans })).toEqual([]);
  });

  test('what a connection factory lacks that is given as an object', async () => {
    const { factory: connectionFactory } = fixture({ capabilities: { topics: false } });
    expect(await plannedProblems({ destination: topic('in'), connectionFactory })).toEqual([
      expect.stringContaining('needs the capability "topics"'),
    ]);
  });

  test.each([
    ['messageConverter', 'encode'],
    ['taskExecutor', 'execute'],
    ['transactionManager', 'run'],
    ['deduplicate', 'record'],
    ['connectionFactory', 'createConnection'],
  ])('a %s that has no %s()', async (option, method) => {
    class Mailer {}
    expect(
      await plannedProblems({ [option]: 'mailer' }, { beans: [{ type: LimitedBroker }, { type: Mailer }] }),
    ).toEqual([
      `INVALID_OPTION @Listener on Worker.handle: ${option} is the bean "mailer", which has no method ${method}().`,
    ]);
  });

  test.each([
    [
      class Half extends MessageConverter {
        encode() {}
      },
      'messageConverter is the bean "half", which has no method decode()',
    ],
    [
      class Slow extends MessageConverter {
        encode() {}
        async decode() {}
      },
      'whose decode() must not be async',
    ],
    [
      class Mute extends MessagingTelemetry {
        send() {}
      },
      'telemetry is the bean "mute", which has no method process()',
    ],
  ])("the context's own %p", async (type, text) => {
    expect(await plannedProblems({}, { beans: [{ type: LimitedBroker }, { type }] })).toEqual([
      expect.stringContaining(text),
    ]);
  });

  test('a contradiction with an optional bean that exists', async () => {
    const beans = [{ type: LimitedBroker }, { type: RecordingInbox, factory: () => undefined }];
    expect(await plannedProblems({ deduplicate: optional(Inbox), sessionAcknowledgeMode: 'auto' }, { beans })).toEqual([
      expect.stringContaining('deduplicate needs sessionAcknowledgeMode'),
    ]);
  });
});

describe('planning does not guess', () => {
  const starts = async (options, beans) => {
    const { context } = contextOf(options, { beans });
    await context.refresh();
    return context.getBean('job').status.healthy;
  };

  test('that the defaults bring no transaction manager', async () => {
    const beans = [{ type: InMemoryBroker }, unknownDefaults({ transactionManager: new RecordingDatabase() })];
    expect(await starts({ transactionTimeout: 2000 }, beans)).toBe(true);
  });

  test('that a name is a queue, when the defaults may make it a topic', async () => {
    expect(
      await starts({ selector: 'n > 1' }, [{ type: LimitedBroker }, unknownDefaults({ pubSubDomain: true })]),
    ).toBe(true);
  });

  test('that an optional bean exists', async () => {
    const options = { deduplicate: optional(Inbox), sessionAcknowledgeMode: 'auto' };
    expect(await starts(options, [{ type: InMemoryBroker }])).toBe(true);
  });

  test('that a dead-letter queue is the source, when the defaults may make that a topic', async () => {
    const beans = [{ type: InMemoryBroker }, unknownDefaults({ pubSubDomain: true })];
    expect(await starts({ deadLetterQueue: 'in' }, beans)).toBe(true);
  });

  test('that a subclass lacks what its parent does', async () => {
    class Extended extends LimitedBroker {
      capabilities = InMemoryBroker.fixedCapabilities;
    }
    expect(await starts({ selector: 'n > 1' }, [{ type: Extended }])).toBe(true);
  });

  test('that a method is missing when it is a field', async () => {
    class Inline {
      execute = (task) => task();
    }
    expect(await starts({ taskExecutor: Inline }, [{ type: InMemoryBroker }, { type: Inline }])).toBe(true);
  });
});

describe('a warning', () => {
  test.each([
    [{ concurrency: '8-2' }, `has the reversed range concurrency: '8-2', and always runs 8 consumers`],
    [{ concurrency: value('range') }, `has the reversed range concurrency: '8-2', and always runs 8 consumers`],
    [{ concurrency: '8-2', container: 'simple' }, `has the reversed range concurrency: '8-2', and always runs 2`],
    [{ destination: topic('in'), concurrency: '1-2' }, 'scales on a topic where each consumer gets every message'],
    [{ destination: topic('in'), cacheLevel: 'session' }, 'misses what is published between receives'],
  ])('for %j comes while planning, and once', async (options, text) => {
    const expected = [expect.stringContaining(`Listener "job" ${text}`)];
    const settings = { properties: { range: '8-2' } };
    expect((await contextOf(options, settings).context.inspect()).warnings).toEqual(expected);
    const { context, warnings } = contextOf(options, settings);
    await context.refresh();
    expect(warnings()).toEqual(expected);
  });

  test('stands in for a problem that the defaults could still avert', async () => {
    const { context } = contextOf({ selector: 'n > 1' }, { beans: [{ type: LimitedBroker }, unknownDefaults({})] });
    expect(await context.inspect()).toMatchObject({
      problems: [],
      warnings: [expect.stringMatching(/"queueSelectors", which LimitedBroker lacks. The refresh will fail, unless/)],
    });
  });

  test('for a reversed range comes from the container itself where planning cannot see it', async () => {
    const { context, warnings } = contextOf(
      {},
      { beans: [{ type: InMemoryBroker }, unknownDefaults({ concurrency: '3-2' })] },
    );
    await context.refresh();
    expect(warnings()).toEqual([expect.stringContaining(`reversed range concurrency: '3-2'`)]);
  });
});
