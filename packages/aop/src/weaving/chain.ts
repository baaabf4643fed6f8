import { HeddleError } from '@heddle/core';
import { ignore, isAsyncFunction, isThenable } from '@heddle/internal';
import type { AdvisableMethod, MethodBody } from '../metadata/advisable-method';
import { type AdviceStep, type AdvisedMethod, describeMethod } from './advisor';
import { MethodInvocation, type ChainInvoker, type AdviceLink } from './method-invocation';

/** Keeps each instance of a bean from repeating a warning. */
const seenDeferred = new WeakSet<AdvisableMethod>();

/** Composes a method's advice around `body`, once, so that a call pays for nothing but the advice. */
export function composeChain(advised: AdvisedMethod, body: MethodBody): ChainInvoker {
  const promised = advised.method.isAsync || advised.steps.some((step) => step.detaches);
  const invoke: ChainInvoker = (target, args) => body.apply(target, args as unknown[]);
  // Whatever advice does, the callers of such a method get a promise, and so does the advice outside it.
  const settle = (link: ChainInvoker): ChainInvoker => (promised ? alwaysPromise(link) : link);
  return advised.steps.reduceRight(
    (next, step) => settle(linkFor(step, { advised: step.origin ?? advised, next }, promised)),
    isAsyncFunction(body) ? invoke : settle(warnIfDeferred(advised, invoke)),
  );
}

function linkFor(step: AdviceStep, link: AdviceLink, promised: boolean): ChainInvoker {
  if (step.kind === 'before') return before(step, link, promised);
  if (step.kind !== 'around') return after(step, link);
  return around(step, step.awaits && !promised ? warnIfSynchronous(step, link) : link);
}

function around({ advice }: AdviceStep, link: AdviceLink): ChainInvoker {
  return (target, args) => advice(new MethodInvocation(link, target, args));
}

function before({ advice, label }: AdviceStep, link: AdviceLink, promised: boolean): ChainInvoker {
  const { next } = link;
  return (target, args) => {
    const pending = advice(new MethodInvocation(link, target, args));
    if (!isThenable(pending)) return next(target, args);
    if (promised) return Promise.resolve(pending).then(() => next(target, args));
    Promise.resolve(pending).catch(ignore);
    throw new HeddleError(
      'ASYNC_ADVICE_ON_SYNC_METHOD',
      `${describeMethod(link.advised)} was not called: its @Before advice ${label} returned a promise, which only an async or @Async ` +
        'method can wait for. Declare the method async, make the advice synchronous, or narrow the pointcut.',
    );
  };
}

function after({ advice, kind, label }: AdviceStep, link: AdviceLink): ChainInvoker {
  const { next, advised } = link;
  const notify = (target: object, args: readonly unknown[], failed: boolean, outcome: unknown): unknown => {
    if (kind === 'after') return advice(new MethodInvocation(link, target, args));
    return failed === (kind === 'afterThrowing')
      ? advice(new MethodInvocation(link, target, args), outcome)
      : undefined;
  };
  // A synchronous method cannot wait for its advice, so a late failure can only be logged.
  const logLateFailure = (pending: unknown): void => {
    if (!isThenable(pending)) return;
    pending.then(undefined, (error) =>
      advised.logger.error(`Advice ${label} failed after ${describeMethod(link.advised)}`, { error }),
    );
  };
  return (target, args) => {
    let result: unknown;
    try {
      result = next(target, args);
    } catch (error) {
      logLateFailure(notify(target, args, true, error));
      throw error;
    }
    if (!isThenable(result)) {
      logLateFailure(notify(target, args, false, result));
      return result;
    }
    return Promise.resolve(result).then(
      (value) => {
        const pending = notify(target, args, false, value);
        return isThenable(pending) ? pending.then(() => value) : value;
      },
      async (error: unknown) => {
        await notify(target, args, true, error);
        throw error;
      },
    );
  };
}

function alwaysPromise(invoke: ChainInvoker): ChainInvoker {
  return (target, args) => {
    try {
      const result = invoke(target, args);
      // `Promise.resolve` would have a task's promise watch for a handler, which takes time.
      return result instanceof Promise ? result : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

/** Only a call can tell a synchronous method from one that returns a promise without being `async`. */
function warnIfSynchronous({ label }: AdviceStep, link: AdviceLink): AdviceLink {
  let warned = false;
  const next: ChainInvoker = (target, args) => {
    const result = link.next(target, args);
    if (warned || result === undefined || isThenable(result)) return result;
    warned = true;
    link.advised.logger.warn(
      `${describeMethod(link.advised)} returns a plain value, but its callers get a promise, because its @Around advice ${label} is ` +
        'an async function. Make the advice synchronous, or narrow the pointcut.',
    );
    return result;
  };
  return { advised: link.advised, next };
}

/** An `async` method that returns nothing is behind a decorator that runs it later, when its advice is over. */
function warnIfDeferred(advised: AdvisedMethod, invoke: ChainInvoker): ChainInvoker {
  const { method, steps, logger } = advised;
  const waiting = steps.filter(({ kind }) => kind !== 'before');
  if (!method.isAsync || waiting.length === 0) return invoke;
  return (target, args) => {
    const result = invoke(target, args);
    if (result !== undefined || seenDeferred.has(method)) return result;
    seenDeferred.add(method);
    logger.warn(
      `${describeMethod(advised)} is async, but the code in its place returned no promise. If a decorator runs it later, ` +
        `as one that debounces does, it runs outside ${waiting.map(({ label }) => label).join(', ')}. Put that ` +
        'decorator on another method that calls this one.',
    );
    return result;
  };
}
