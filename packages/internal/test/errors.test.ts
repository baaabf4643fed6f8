import { messageOf } from '@heddle/internal';

test.each([
  [new Error('failed'), 'failed'],
  [{ message: 'failed' }, 'failed'],
  ['failed', 'failed'],
  [undefined, 'undefined'],
  [new TypeError(), 'TypeError'],
  [new AggregateError([new Error('refused on ::1'), 'refused on 127.0.0.1']), 'refused on ::1; refused on 127.0.0.1'],
  [Object.create(null), 'a value that has no text form'],
])('messageOf gives text for thrown value %#', (thrown, text) => {
  expect(messageOf(thrown)).toBe(text);
});
