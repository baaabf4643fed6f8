import { EventEmitter } from 'node:events';
import { Autowired, type BeanOptions } from 'heddle/core';
import { create } from '../support/contexts';

async function lacksRun(...beans: BeanOptions[]): Promise<boolean | undefined> {
  let lacks: boolean | undefined;
  await create({
    beans,
    extensions: [{ name: 'asks', plan: (planner) => void (lacks = planner.lacksMethod(planner.beans[0]!, 'run')) }],
  }).inspect();
  return lacks;
}

class Field {
  run = () => 1;
}
class Method {
  run() {}
}
class Assigned {
  declare run: () => void;
  constructor() {
    this.run = () => {};
  }
}
class Mixed {
  constructor(methods: object) {
    Object.assign(this, methods);
  }
}
class Replaced {
  constructor(other = {}) {
    return other;
  }
}
class Caller {
  constructor(private readonly other: Method) {}
  call() {
    return this.other.run();
  }
}

it.each([
  ['a method', Method],
  ['a field', Field],
  ['an inherited field', class extends Field {}],
  ['an assignment', Assigned],
  ['copied members', Mixed],
  ['a constructor that returns another object', Replaced],
  ['a Proxy, which hides its source', new Proxy(Field, {})],
  ['a base class that hands out its instance', class extends EventEmitter {}],
])('does not call a method missing that may come from %s', async (_, type) => {
  expect(await lacksRun({ type })).toBe(false);
});

it.each([
  ['an empty class', class {}],
  ["a class that only calls another object's", Caller],
  ['a subclass of a built-in', class extends Map {}],
])('knows that %s lacks a method', async (_, type) => {
  expect(await lacksRun({ type })).toBe(true);
});

describe('planning', () => {
  class Empty {}
  class Injected {}
  Autowired('helper')(Injected.prototype, 'run');
  class Processor {
    postProcessBeforeInitialization() {}
  }
  const helper = { name: 'helper', factory: () => () => {} };

  it.each<[string, BeanOptions[], boolean]>([
    ['a class without it', [{ type: Empty }], true],
    ["a factory's product", [{ type: Empty, factory: () => new Empty() }], false],
    ['an injected member', [{ type: Injected }, helper], false],
    ['a context with a post-processor', [{ type: Empty }, { type: Processor }], false],
  ])('tells an extension whether a method is sure to be missing: %s', async (_, beans, expected) => {
    expect(await lacksRun(...beans)).toBe(expected);
  });

  it.each([
    [{ init: 'open' }, 'empty cannot be created: its init method open() does not exist.'],
    [{ destroy: 'close', lazy: true }, 'empty cannot be created: its destroy method close() does not exist.'],
    [{ phase: 1 }, expect.stringContaining('it lacks start() and stop() and isRunning()')],
    [{ autoStartup: true, scope: 'prototype' }, expect.stringContaining('it is not a singleton')],
  ])('warns of %j on a bean that cannot honour it', async (options, warning) => {
    expect((await create({ beans: [{ type: Empty, ...options }] }).inspect()).warnings).toEqual([warning]);
  });
});
