import { AsyncLocalStorage } from 'node:async_hooks';
import { HeddleError, isThenable, messageOf } from '@heddle/internal';
import { contextClosed } from '../errors/context-closed';
import { type ShutdownFailure, throwIfAny } from '../errors/shutdown-error';
import type { Activity } from '../support/activity';
import type { BeanNode } from '../wiring/bean-node';
import type { BeanDestroyer } from './bean-destroyer';
import { BeanStore } from './bean-store';

/** A scope whose instances the application tells apart, such as one for each tenant. */
export interface CustomScope {
  /** The id of the instance that the caller is in, or undefined or null outside any. `endScope` takes the same id. */
  current(): unknown;
}

interface ScopeState {
  /** What tells its instances apart: the user's code, or the calls of `runInScope`. */
  readonly source: CustomScope | AsyncLocalStorage<BeanStore>;
  /** The open instances by id. A contextual scope has no ids, so its stores are their own keys. */
  readonly stores: Map<unknown, BeanStore>;
  /** The instances whose beans are being destroyed. */
  readonly endings: Set<Promise<unknown>>;
}

/** The scopes beyond singleton and prototype. A child context shares its parent's, and may add or redefine some. */
export class ScopeRegistry {
  private readonly byName: Map<string, ScopeState>;
  private readonly own: ScopeState[] = [];
  private closed = false;

  constructor(
    declared: Readonly<Record<string, 'contextual' | CustomScope>>,
    parent: ScopeRegistry | undefined,
    private readonly destroyer: BeanDestroyer,
  ) {
    this.byName = new Map(parent?.byName);
    for (const [name, kind] of Object.entries(parent ? declared : { request: 'contextual' as const, ...declared })) {
      const inherited = this.byName.get(name)?.source;
      if (kind === 'contextual' ? inherited instanceof AsyncLocalStorage : kind === inherited) continue;
      const source = kind === 'contextual' ? new AsyncLocalStorage<BeanStore>() : kind;
      const scope: ScopeState = { source, stores: new Map(), endings: new Set() };
      this.byName.set(name, scope);
      this.own.push(scope);
    }
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  /** `asker` is the bean whose creation asks for it, if one does. */
  storeOf({ name, definition: { scope } }: BeanNode, asker?: BeanNode): BeanStore {
    if (this.closed) throw contextClosed(`get ${name}`);
    const { source, stores } = this.byName.get(scope)!;
    const inactive = (reason: string, options?: { cause: unknown }): HeddleError =>
      new HeddleError('SCOPE_NOT_ACTIVE', `${name} lives in the "${scope}" scope, ${reason}.`, options);
    if (source instanceof AsyncLocalStorage) {
      const store = source.getStore();
      if (!store && asker?.isSingleton)
        throw inactive(`and the singleton ${asker.name} is created outside it. Ask for it when it is used`);
      if (!store) throw inactive(`so ask for it inside context.runInScope('${scope}', ...)`);
      if (!stores.has(store)) throw inactive('and the one that this code was started in has ended');
      return store;
    }
    let id: unknown;
    try {
      id = source.current();
    } catch (cause) {
      throw inactive(`whose current() threw: ${messageOf(cause)}`, { cause });
    }
    if (id === undefined || id === null) throw inactive(`whose current() gave ${id}`);
    // Each promise would be a new id, and so a new instance that nobody can end.
    if (isThenable(id)) throw inactive('whose current() must return an id, not a promise');
    if (!stores.has(id)) stores.set(id, new BeanStore());
    return stores.get(id)!;
  }

  async run<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const scope = this.named(name);
    const { source, stores } = scope;
    if (!(source instanceof AsyncLocalStorage))
      throw wrongKind(name, 'has its own current(), so it needs no runInScope()');
    if (this.closed) throw contextClosed('enter a scope');
    const store = new BeanStore();
    stores.set(store, store);
    const end = (): Promise<ShutdownFailure[]> => this.destroy(scope, store).finally(() => stores.delete(store));
    return source.run(store, async () => {
      let result: T;
      try {
        result = await work();
      } catch (error) {
        this.destroyer.log(await end());
        throw error;
      }
      throwIfAny(await end());
      return result;
    });
  }

  async end(name: string, id: unknown): Promise<void> {
    const scope = this.named(name);
    if (scope.source instanceof AsyncLocalStorage)
      throw wrongKind(name, 'is contextual, so it ends when its runInScope() does');
    const store = scope.stores.get(id);
    scope.stores.delete(id);
    if (store) throwIfAny(await this.destroy(scope, store));
  }

  /** Destroys what one context has in the instances that are still open, and waits for those that are ending. */
  async close(contextId: symbol, operation: Activity): Promise<ShutdownFailure[]> {
    const failures: ShutdownFailure[] = [];
    this.closed = true;
    const own = this.own.flatMap(({ stores }) => [...stores.values()]);
    await Promise.all(own.map((store) => this.destroyer.settle(store)));
    for (const store of own) store.emptied = true;
    for (const { stores, endings } of this.byName.values()) {
      for (const store of [...stores.values()]) {
        const mine = store.finished.filter(({ node }) => node.contextId === contextId);
        store.finished = store.finished.filter(({ node }) => node.contextId !== contextId);
        failures.push(...(await this.destroyer.destroyInOrder(mine, operation)));
      }
      await Promise.all(endings);
    }
    for (const { source } of this.own) if (source instanceof AsyncLocalStorage) source.disable();
    return failures;
  }

  private destroy({ endings }: ScopeState, store: BeanStore): Promise<ShutdownFailure[]> {
    const ending = this.destroyer.destroyScope(store).finally(() => endings.delete(ending));
    endings.add(ending);
    return ending;
  }

  private named(name: string): ScopeState {
    const scope = this.byName.get(name);
    if (scope) return scope;
    throw new HeddleError(
      'UNKNOWN_SCOPE',
      `There is no scope "${name}" to enter or end. The context has: ${this.names.join(', ')}.`,
    );
  }
}

function wrongKind(name: string, reason: string): HeddleError {
  return new HeddleError('UNKNOWN_SCOPE', `The "${name}" scope ${reason}.`);
}
