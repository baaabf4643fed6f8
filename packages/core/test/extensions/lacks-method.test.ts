import { EventEmitter } from 'node:events';
import { lacksMethod } from '@heddle/internal';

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
])('does not call a method missing that may come from %s', (_, type) => {
  expect(lacksMethod(type, 'run')).toBe(false);
});

it.each([
  ['an empty class', class {}],
  ["a class that only calls another object's", Caller],
  ['a subclass of a built-in', class extends Map {}],
])('knows that %s lacks a method', (_, type) => {
  expect(lacksMethod(type, 'run')).toBe(true);
});
