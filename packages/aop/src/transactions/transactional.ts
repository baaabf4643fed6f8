import type { BeanKey } from '@heddle/core';
import type { ClassOnlyDecorator, PromiseMethodDecorator } from '../contracts/annotation';
import type { AdviceSite } from '../contracts/annotation-advice';
import { createAnnotation } from '../declaring/create-annotation';
import { BEAN_KEY } from '../contracts/option-rules';
import { AdviceOrder } from '../contracts/advice-order';
import { Async } from '../executors/async';
import { checkTransactionOptions, TRANSACTION_RULES } from './options';
import type { TransactionOptions } from './transaction';
import { TransactionManager } from './transaction-manager';

/** How a method takes part in a transaction, and whose. */
export interface TransactionalOptions extends TransactionOptions {
  /** The manager's class, token or bean name. Default: the context's only or primary `TransactionManager`. */
  readonly manager?: BeanKey<TransactionManager>;
}

const RULES = { ...TRANSACTION_RULES, manager: BEAN_KEY };
const MANAGER_REQUIREMENTS = { type: TransactionManager, methods: ['run'], abstractMethods: ['begin'] };

/**
 * Runs a promise-returning method as `TransactionManager.run` would: its transaction commits before the promise
 * resolves, and a rejection rolls back. On a class it covers the `async` methods; a method's own options replace the
 * class's. It is inside `@Async` and `@ResourceLock`, whatever the order of the decorators.
 */
export const Transactional = createAnnotation<TransactionalOptions, PromiseMethodDecorator & ClassOnlyDecorator>(
  'Transactional',
  {
    inherited: true,
    check: (options) => checkTransactionOptions('@Transactional', options, RULES),
    advice: {
      order: AdviceOrder.TRANSACTION,
      promises: true,
      create({ manager: key = TransactionManager, ...options }, site) {
        const manager = site.bean(key, MANAGER_REQUIREMENTS);
        if (options.propagation === 'mandatory') warnOfMandatory(options, site);
        return (call) => manager().run(() => call.proceed(), options);
      },
    },
  },
);

/** These are only warnings, since an aspect further out may begin the transaction. */
function warnOfMandatory({ readOnly }: TransactionOptions, site: AdviceSite): void {
  if (site.annotation(Async)) {
    site.warn(
      'propagation "mandatory" contradicts @Async: a task never sees its caller\'s transaction, so calls will reject ' +
        'with NO_TRANSACTION. Remove one of the two.',
    );
  }
  if (readOnly) {
    site.warn('readOnly has no effect with propagation "mandatory". Set it where the transaction begins.');
  }
}
