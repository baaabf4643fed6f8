import path from 'node:path';
import { Component, createLogger, LOGGER, type Logger, messageOf } from 'heddle/core';
import { startProgram } from '../../../../test/support/program';
import { boot, failureOf, never, recordingLogger } from '../support/contexts';

async function run(...args: string[]) {
  const program = startProgram(path.join(__dirname, 'fixtures/logs.ts'), { args });
  await program.exited;
  const lines = program.stderr.split('\n').filter((line) => /^\S/.test(line));
  return {
    stdout: program.stdout,
    stderr: program.stderr,
    lines: lines.map((line) => line.replace(/^\d{4}-\S+Z /, '')),
  };
}

test('by default warnings and errors go to stderr, even just before an exit, and winston loads at the first', async () => {
  const { stdout, stderr, lines } = await run();
  expect(stdout).toBe('winston loaded: false\n');
  expect(lines).toEqual([
    'warn [orders] slow took=12 id=7',
    'error [orders] lost',
    'Error: outer',
    'Caused by: Error: inner',
  ]);
  expect(stderr).not.toContain('hunter2');
});

test('createLogger sets the level, and refuses one that does not exist', async () => {
  const { stdout, lines } = await run('info');
  expect([stdout, lines[0]]).toEqual(['winston loaded: true\n', 'info [orders] news']);
  expect((await failureOf(() => createLogger('verbose' as any))).code).toBe('INVALID_OPTION');
});

test("the user's logger gets every line with the bean's name, from a child context too", async () => {
  @Component({ inject: [LOGGER] })
  class Orders {
    constructor(logger: Logger) {
      logger.debug('injected', { id: 1 });
    }
    setBeanLogger(logger: Logger) {
      logger.info('told');
    }
  }
  const { logger, lines } = recordingLogger();
  await boot({ parent: await boot({ logger }), components: [Orders] });
  expect(lines).toEqual([
    { level: 'debug', message: 'injected', fields: { bean: 'orders', id: 1 } },
    { level: 'info', message: 'told', fields: { bean: 'orders' } },
  ]);
});

test('a logger that throws does not break a shutdown', async () => {
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const warn = () => {
    throw new Error('disk full');
  };
  const destroy = jest.fn();
  const beans = [
    { name: 'first', factory: () => 1, destroy },
    { name: 'stuck', factory: () => 2, destroy: never },
  ];
  await (await boot({ logger: { ...recordingLogger().logger, warn }, stopTimeout: 1, beans })).close();
  expect(destroy).toHaveBeenCalled();
  expect(warning).toHaveBeenCalledWith(expect.stringMatching(/disk full.*stuck/), { code: 'LOGGER_FAILED' });
  warning.mockRestore();
});

test.each([
  [new Error('plain'), 'plain'],
  [new AggregateError([new Error('v6 refused'), new Error('v4 refused')]), 'v6 refused; v4 refused'],
  [null, 'null'],
  [Object.create(null), 'a value that has no text form'],
])('messageOf finds words for whatever was thrown (%#)', (thrown, text) => {
  expect(messageOf(thrown)).toBe(text);
});
