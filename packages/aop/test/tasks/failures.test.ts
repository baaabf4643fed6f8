import path from 'node:path';
import { TaskExecutor } from 'heddle/aop';
import { startProgram } from '../../../../test/support/program';
import { gate } from '../../../../test/support/until';
import { boot, executorBean } from '../support/contexts';
import { RecordingManager } from '../transactions/recording-manager';

const LOOKS = ['nothing', 'inspect', 'log', 'className', 'resolve'];
const HANDLES = ['await', 'returned', 'all', 'race', 'allSettled', 'finally'];

test.each([
  ['submitted', 'caller'],
  ['refused', 'caller'],
  ['failed', 'caller'],
  ['reported', 'handler and caller'],
])('in a real process, only a handler on the promise of a task that was just %s counts', async (moment, handled) => {
  const program = startProgram(path.join(__dirname, 'fixtures/failures.ts'), {
    args: [moment],
    nodeOptions: ['--unhandled-rejections=strict'],
  });
  expect((await program.exited).code).toBe(0);
  expect(program.stderr).not.toContain('Warning');
  const { heard, before, after } = JSON.parse(program.stdout);
  expect(heard).toEqual(
    Object.fromEntries([...LOOKS.map((use) => [use, 'handler']), ...HANDLES.map((use) => [use, handled])]),
  );
  expect(after).toEqual(before);
});

test.each([
  ['Promise.resolve', (task: Promise<unknown>) => Promise.resolve(task)],
  ['reading the constructor', (task: Promise<unknown>) => task.constructor],
])('under jest too, %s does not hide a failure, however often it is repeated', async (_, look) => {
  const errorHandler = jest.fn();
  const executor = new TaskExecutor({ errorHandler });
  const task = executor.execute(() => Promise.reject(new Error('boom')));
  for (let turn = 0; turn < 20; turn++) await Promise.resolve(void look(task));
  await executor.stop();
  expect(errorHandler).toHaveBeenCalledTimes(1);
});

test('a failure that for await gets from an array reaches the errorHandler too, and once', async () => {
  const errorHandler = jest.fn();
  const executor = new TaskExecutor({ errorHandler });
  const iterate = async () => {
    // eslint-disable-next-line @typescript-eslint/await-thenable -- the array is the case under test
    for await (const result of [executor.execute(() => Promise.reject(new Error('boom')))]) return result;
  };
  await expect(iterate()).rejects.toThrow('boom');
  await executor.stop();
  expect(errorHandler).toHaveBeenCalledTimes(1);
});

describe('the errorHandler of a task that was refused', () => {
  test("is outside its submitter's transaction", async () => {
    const manager = new RecordingManager();
    const executor = new TaskExecutor({ errorHandler: () => manager.run(() => manager.write('failure')) });
    await executor.stop();
    await manager.run(() => void executor.execute(() => {}));
    await executor.stop();
    expect(manager.log.join()).toBe('begin t1,commit t1,begin t2,failure in t2,commit t2');
  });

  test('can close the context', async () => {
    const closed = gate();
    const errorHandler = (): Promise<void> => context.close().then(closed.open, closed.fail);
    const context = await boot([], { beans: [executorBean('jobs', { poolSize: 1, queueCapacity: 0, errorHandler })] });
    void context.getBean(TaskExecutor).execute(() => {});
    void context.getBean(TaskExecutor).execute(() => {});
    await closed.passed;
    expect(context.log.warnings()).toEqual([]);
  });
});
