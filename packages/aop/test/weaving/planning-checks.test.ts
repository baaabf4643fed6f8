import {
  Async,
  ResourceLock,
  ResourceLocker,
  TaskExecutor,
  Transactional,
  TransactionManager,
  weave,
} from 'heddle/aop';
import type { Class } from 'heddle/core';
import { boot, problemsOf } from '../support/contexts';
import { RecordingManager } from '../transactions/recording-manager';

function jobClass(...decorators: any[]) {
  class Job {
    async run() {
      return 'ran';
    }
  }
  for (const decorator of decorators) decorator(Job.prototype, 'run');
  return Job;
}

const built = ResourceLock({ identifierBuilder: 'helper' });
const locked = ResourceLock({ keys: () => 1, locker: 'helper' });

describe('a bean without the method that an annotation needs', () => {
  test.each<[string, unknown, Class, Class[]]>([
    ['execute', Async('helper'), class {}, [TaskExecutor]],
    ['acquire', locked, class {}, [ResourceLocker]],
    ['take', locked, class extends (ResourceLocker as any) {}, []],
    ['run', Transactional(), class {}, [TransactionManager]],
    ['begin', Transactional(), class extends (TransactionManager as any) {}, []],
    [
      'build',
      built,
      class {
        make() {}
      },
      [],
    ],
  ])('is a wiring problem: %s', async (method, decorator, type, provides) => {
    expect(await problemsOf([jobClass(decorator)], { beans: [{ name: 'helper', type, provides }] })).toEqual([
      {
        code: 'INVALID_ADVICE',
        message: expect.stringContaining(`job.run: the bean "helper" has no ${method} method`),
      },
    ]);
  });

  test('is named at the first call if a factory made it', async () => {
    const Job = jobClass(built);
    const context = await boot([Job], { beans: [{ name: 'helper', factory: () => ({}) }] });
    await expect(context.getBean(Job).run()).rejects.toThrow(/"helper", which @ResourceLock on run .* no build method/);
  });

  test('is refused by weave()', () => {
    expect(() => weave(new (jobClass(built))(), [], { beans: { helper: {} } })).toThrow('has no build method');
  });
});

test.each<[string, unknown, Class]>([
  [
    'a field',
    built,
    class {
      build = () => 1;
    },
  ],
  [
    'assigned by the constructor',
    built,
    class {
      constructor() {
        Object.assign(this, JSON.parse('{}'), builder);
      }
    },
  ],
  [
    'not needed',
    Transactional(),
    class extends (TransactionManager as any) {
      run(work: () => unknown) {
        return work();
      }
    },
  ],
])('a method that is %s is no problem', async (_, decorator, type) => {
  const Job = jobClass(decorator);
  const context = await boot([Job], { beans: [{ name: 'helper', type }] });
  expect(await context.getBean(Job).run()).toBe('ran');
});
const builder = { build: () => 1 };

test.each([
  [[Async(), Transactional({ propagation: 'mandatory' })], 'propagation "mandatory" contradicts @Async'],
  [[Transactional({ propagation: 'mandatory', readOnly: true })], 'readOnly has no effect'],
])('options that contradict each other draw a warning: %#', async (decorators, warning) => {
  const context = await boot([jobClass(...decorators), RecordingManager]);
  expect(context.log.warnings()).toEqual([expect.stringContaining(`@Transactional on job.run: ${warning}`)]);
});

test('an annotation on a class that covers none of its methods draws a warning', async () => {
  @Transactional()
  class Orders {
    place() {
      return Promise.resolve();
    }
  }
  expect((await boot([Orders, RecordingManager])).log.warnings()).toEqual([
    expect.stringMatching(/@Transactional on the class of orders covers no method.*async/),
  ]);
});

describe('option errors', () => {
  const SECRET = 'hunter2';

  test.each<[string, () => unknown]>([
    ['an executor', () => new TaskExecutor({ poolSize: SECRET as never })],
    ['a lock', () => ResourceLock({ keys: () => 1, whenLocked: SECRET as never })],
    ['a transaction', () => Transactional({ isolation: SECRET as never })],
    ['weave()', () => weave({}, [], { logger: SECRET as never })],
  ])('of %s do not echo the value', (_, use) => {
    expect(use).toThrow(
      expect.objectContaining({ code: 'INVALID_OPTION', message: expect.not.stringContaining(SECRET) }),
    );
  });

  test('suggest a spelling', () => {
    expect(() => Transactional({ manger: 'x' } as never)).toThrow('did you mean "manager"');
    expect(() => new TaskExecutor({ poolsize: 1 } as never)).toThrow('did you mean "poolSize"');
  });

  test("do not include a transaction's time-out of Infinity, which never passes", async () => {
    const work = () => new Promise((resolve) => setTimeout(resolve, 5, 'done'));
    expect(await new RecordingManager().run(work, { timeout: Infinity })).toBe('done');
  });
});
