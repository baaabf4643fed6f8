import {
  type BeanRegistry,
  type ContextExtension,
  isDependencyForm,
  isValue,
  optional,
  type PlannedValue,
  provider,
  value,
} from 'heddle/core';
import { z } from 'zod';
import { boot, create, problemsOf } from '../support/contexts';

class Reports {}

/** Asks for `option` on behalf of the first bean, and records what `plan` reads. */
function reading(option: unknown, beanOf = (registry: BeanRegistry) => registry.beans[0]!) {
  const read: unknown[] = [];
  let planned: PlannedValue<unknown>;
  const extension: ContextExtension = {
    name: 'reader',
    define: (registry) => void (planned = registry.resolveValue(option, beanOf(registry), '@Every on run')),
    plan: () => void read.push(planned.resolved, planned.value),
  };
  return { read, options: { components: [Reports], extensions: [extension] } };
}

describe('a value() option that an extension asks for', () => {
  const slowNumber = z.number().refine(() => Promise.resolve(true));

  it.each([
    ['a setting with an async schema', value('rate', slowNumber), 5],
    ['a default', value('other', { default: 7 }), 7],
    ['an optional setting that is missing', optional(value('other')), undefined],
    ['an option that is no value()', 9, 9],
  ])('is known while planning: %s', async (_, option, expected) => {
    const { read, options } = reading(option);
    await boot({ ...options, env: { RATE: '5' } });
    expect(read).toEqual([true, expected]);
  });

  it('is reported with its site when missing', async () => {
    const { read, options } = reading(value('rate'));
    const { problems } = await create(options).inspect();
    expect(problems).toEqual([
      { code: 'MISSING_PROPERTY', message: expect.stringContaining('Needed by: reports (@Every on run)') },
    ]);
    expect(read).toEqual([false, undefined]);
  });

  it('is reported once when its bean injects it too', async () => {
    const rate = value('rate');
    const { options } = reading(rate, (registry) =>
      registry.register({ name: 'timer', inject: [rate], factory: () => ({}) }, 'a test'),
    );
    expect(await problemsOf(options)).toHaveLength(1);
  });

  it('cannot be a bean', async () => {
    expect(await problemsOf(reading(provider(Reports)).options)).toMatchObject([{ code: 'UNKNOWN_DEPENDENCY' }]);
  });

  it('cannot be read in define()', async () => {
    const extension: ContextExtension = {
      name: 'hasty',
      define: (registry) => void registry.resolveValue(value('rate', { default: 1 }), registry.beans[0]!, 'run').value,
    };
    const [problem] = await problemsOf({ components: [Reports], extensions: [extension] });
    expect(problem!.message).toContain('known in plan()');
  });

  it('can be told from other options', () => {
    const options = [value('a'), optional(value('a')), optional(Reports), 'a', undefined];
    expect(options.map(isValue)).toEqual([true, true, false, false, false]);
    expect(options.map(isDependencyForm)).toEqual([true, true, true, false, false]);
  });
});
