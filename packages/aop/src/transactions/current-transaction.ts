import { TaskLocal } from '../async-state/task-local';
import type { TransactionScope } from './transaction-scope';
import type { EnclosingTransaction, Transaction } from './transaction';

/** The transaction that running code has on one database, or none, and what it has on others. */
export interface TransactionBinding {
  readonly database: object;
  readonly scope?: TransactionScope;
  readonly transaction?: Transaction;
  readonly outer: TransactionBinding | undefined;
}

const bindings = new TaskLocal<TransactionBinding>();

export function bindingOf(database: object): TransactionBinding | undefined {
  let binding = bindings.get();
  while (binding && binding.database !== database) binding = binding.outer;
  return binding;
}

export function runInTransaction<T>(
  database: object,
  scope: TransactionScope,
  transaction: Transaction,
  work: () => T,
): T {
  return bindings.run({ database, scope, transaction, outer: bindings.get() }, work);
}

export function runOutsideTransaction<T>(database: object, work: () => T): T {
  return bindingOf(database)?.scope ? bindings.run({ database, outer: bindings.get() }, work) : work();
}

/** The innermost transaction of the calling code, whichever manager runs it, if that is open. */
export function currentTransaction(): Transaction | undefined {
  const binding = bindings.get();
  return binding?.scope?.ended === false ? binding.transaction : undefined;
}

/**
 * Every open transaction that the calling code runs inside, innermost first. That includes those which `requires-new`
 * has suspended and those of other managers.
 */
export function enclosingTransactions(): EnclosingTransaction[] {
  const open: EnclosingTransaction[] = [];
  for (let binding = bindings.get(); binding; binding = binding.outer) {
    if (binding.scope?.ended === false && !open.includes(binding.scope.root)) open.push(binding.scope.root);
  }
  return open;
}
