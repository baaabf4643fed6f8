import { AsyncLocalStorage } from 'node:async_hooks';
import { HeddleError, isThenable, messageOf } from '@heddle/internal';
import type { Destroyer } from '../creation/destroyer';
import { Store } from '../creation/store';
import { contextClosed } from '../errors/context-closed';
import { type ShutdownFailure, throwIfAny } from '../errors/shutdown-error';
import type { Activity } from '../support/activity';
import type { Node } from '../wiring/node';

/** A scope whose instances the application tells apart, such as one for each tenant. */
export interface CustomScope {
  /** The id of the instance that the caller is in, or undefined or null outside any. `endScope` takes the same id. */
  current(): unknown;
}

interface Scope {
  /** What tells its instances apart: the user's code, or the calls of `runInScope`. */
  readonly source: CustomScope | AsyncLocalStorage<Store>;
  /** The open instances by id. A contextual one is its own id. */
  readonly stores: Map<unknown, Store>;
  /** The instances whose beans are being destroyed. */
  readonly endings: Set<Promise<unknown>>;
}

/** The scopes beyond singleton and prototype. A child context shares its parent's, and may add or redefine some. */
export class Scopes {
  private readonly byName: Map<string, Scope>;
  private readonly own: Scope[] = [];
  private closed = false;

  constructor(
    declared: Readonly<Record<string, 'contextual' | CustomScope>>,
    parent: Scopes | undefined,
    private readonly destroyer: Destroyer,
  ) {
    this.byName = new Map(parent?.byName);
    for (const [name, kind] of Object.entries(parent ? declared : { request: 'contextual' as const, ...declared })) {
      const inherited = this.byName.get(name)?.source;
      if (kind === 'contextual' ? inherited instanceof AsyncLocalStorage : kind === inherited) continue;
      const source = kind === 'contextual' ? new AsyncLocalStorage<Store>() : kind;
      const scope: Scope = { source, stores: new Map(), endings: new Set() };
      this.byName.set(name, scope);
      this.own.push(scope);
    }
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  storeOf({ name, definition: { scope } }: Node): Store {
    if (this.closed) throw contextClosed(`get ${name}`);
    const { source, stores } = this.byName.get(scope)!;
    const inactive = (reason: string, options?: { cause: unknown }): HeddleError =>
      new HeddleError('SCOPE_NOT_ACTIVE', `${name} lives in the "${scope}" scope, ${reason}.`, options);
    if (source instanceof AsyncLocalStorage) {
      const store = source.getStore();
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
    if (!stores.has(id)) stores.set(id, new Store());
    return stores.get(id)!;
  }

  async run<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const scope = this.named(name);
    const { source, stores } = scope;
    if (!(source instanceof AsyncLocalStorage))
      throw wrongKind(name, 'has its own current(), so it needs no runInScope()');
    if (this.closed) throw contextClosed('enter a scope');
    const store = new Store();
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
  async close(home: object, operation: Activity): Promise<ShutdownFailure[]> {
    const failures: ShutdownFailure[] = [];
    this.closed = true;
    const own = this.own.flatMap(({ stores }) => [...stores.values()]);
    await Promise.all(own.map((store) => this.destroyer.settle(store)));
    for (const store of own) store.emptied = true;
    for (const { stores, endings } of this.byName.values()) {
      for (const store of [...stores.values()]) {
        const mine = store.finished.filter(({ node }) => node.home === home);
        store.finished = store.finished.filter(({ node }) => node.home !== home);
        failures.push(...(await this.destroyer.destroyInOrder(mine, operation)));
      }
      await Promise.all(endings);
    }
    for (const { source } of this.own) if (source instanceof AsyncLocalStorage) source.disable();
    return failures;
  }

  private destroy({ endings }: Scope, store: Store): Promise<ShutdownFailure[]> {
    const ending = this.destroyer.destroyScope(store).finally(() => endings.delete(ending));
    endings.add(ending);
    return ending;
  }

  private named(name: string): Scope {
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
