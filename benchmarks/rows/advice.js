const assert = require('node:assert/strict');
const { decorateMethod } = require('../support/decorate');
const heddle = require('../support/heddle');
const { perOperation } = require('../support/measure');
const { nanoseconds } = require('../support/units');

/** Each call needs the result of the one before, and no optimiser can skip ahead in the sequence. */
const step = (value) => (Math.imul(value, 31) + 7) & 0xfffffff;

class Service {
  advised(value) {
    return step(value);
  }

  plain(value) {
    return step(value);
  }
}

/** How often each advice has run, modulo 2³². */
const runs = new Int32Array(3);

// The advice is three separate functions, as in an application: closures of one function would share JIT feedback.
const ADVICE = [
  (call) => (runs[0]++, call.proceed()),
  (call) => (runs[1]++, call.proceed()),
  (call) => (runs[2]++, call.proceed()),
];

async function withHeddle(depth) {
  const { ApplicationContext, Component } = heddle('core');
  const { Around, Aspect } = heddle('aop');
  const aspects = ADVICE.slice(0, depth).map((advice, index) => {
    class Counting {}
    Counting.prototype.count = advice;
    decorateMethod(Counting, 'count', Around('execution(* Service.advised(..))'));
    Aspect({ name: `counting${index}` })(Counting);
    return Counting;
  });
  Component()(Service);
  const context = new ApplicationContext({ components: [Service, ...aspects] });
  await context.refresh();
  return context.getBean(Service);
}

async function withAspectJs(depth) {
  const { AnnotationFactory, AnnotationKind } = await import('@aspectjs/common');
  const { Around, Aspect, getWeaver, on } = await import('@aspectjs/core');
  const Counted = new AnnotationFactory('benchmarks').create(AnnotationKind.METHOD, 'Counted');
  for (let index = 0; index < depth; index++) {
    class Counting {
      count(_context, proceed, args) {
        runs[index]++;
        return proceed(...args);
      }
    }
    decorateMethod(Counting, 'count', Around(on.methods.withAnnotations(Counted)));
    getWeaver().enable(new (Aspect(`counting${index}`)(Counting) ?? Counting)());
  }
  decorateMethod(Service, 'advised', Counted());
  return new Service();
}

/** The least that gives advice the target, the arguments and a way to proceed. */
function withClosures(depth) {
  const wrap = (next, advice) =>
    function (...args) {
      return advice({ target: this, args, proceed: () => next.apply(this, args) });
    };
  const service = new Service();
  service.advised = ADVICE.slice(0, depth).reduceRight(wrap, service.advised);
  return service;
}

function callAdvised(service, value, count) {
  for (let index = 0; index < count; index++) value = service.advised(value);
  return value;
}

function callPlain(service, value, count) {
  for (let index = 0; index < count; index++) value = service.plain(value);
  return value;
}

async function measure(service, loop, depth, milliseconds) {
  let [value, calls, expected] = [1, 0, 1];
  const cost = await perOperation(milliseconds, (count) => {
    value = loop(service, value, count);
    calls += count;
  });
  for (let index = 0; index < calls; index++) expected = step(expected);
  assert.equal(value, expected);
  runs.forEach((count, index) => assert.equal(count, index < depth ? calls | 0 : 0));
  return { cost };
}

const COMMON = { size: 300, smokeSize: 5, rounds: 5, unit: nanoseconds };
const ratio = (medians) => medians.heddle.cost / medians['by-hand'].cost;

function through(depth) {
  const contender = (role, create) => ({
    role,
    run: async ({ size }) => measure(await create(depth), callAdvised, depth, size),
  });
  return {
    ...COMMON,
    title: () => `Call a method through ${depth} around ${depth === 1 ? 'advice' : 'advices'}.`,
    contenders: {
      heddle: contender('heddle', withHeddle),
      aspectjs: contender('peer', withAspectJs),
      'by-hand': contender('limit', withClosures),
    },
    targets: [{ text: 'Time ÷ a closure chain', value: ratio, atMost: 1.5 }],
  };
}

const unadvised = {
  ...COMMON,
  title: () => 'Call an unadvised method of a bean whose other method has 3 advices.',
  contenders: {
    heddle: { role: 'heddle', run: async ({ size }) => measure(await withHeddle(3), callPlain, 0, size) },
    'by-hand': { role: 'limit', run: ({ size }) => measure(new Service(), callPlain, 0, size) },
  },
  // An unadvised method should cost nothing extra, and the 10% allows for noise.
  targets: [{ text: 'Time ÷ a plain object', value: ratio, atMost: 1.1 }],
};

module.exports = { through, unadvised };
