import { isThenable } from '@heddle/internal';
import type { Class } from '../beans/keys';
import type { Logger } from '../logging/logger';
import { allMarks } from '../metadata/marker';
import { methodOf } from '../support/members';
import type { ContainerAdapter, Undo } from './containers/adapter';

/** The public methods by which any version's container gains bindings. */
const BINDING_METHODS = ['bind', 'rebind', 'load'].flatMap((name) => [name, `${name}Sync`, `${name}Async`]);

/** Warns of classes that are bound after planning and carry Heddle's decorators, which work only on beans. */
export class LateBindingWatcher {
  private readonly warned = new WeakSet<Class>();

  constructor(private readonly logger: Logger) {}

  /** Watches the bindings that `container` gains from now on. */
  watch(container: ContainerAdapter): Undo {
    const { raw } = container;
    const known = new WeakSet(container.bindings().map((binding) => binding.raw));
    let isDue = false;
    const check = (): void => {
      isDue = false;
      for (const { raw: binding, target } of container.bindings())
        if (!known.has(binding) && target.kind === 'class') this.warnOf(target.type);
    };
    // `bind` returns before the caller has named the class, so the check waits for the rest of the statement.
    const checkSoon = (): void => {
      if (!isDue) queueMicrotask(check);
      isDue = true;
    };
    const watched = BINDING_METHODS.filter((name) => methodOf(raw, name) && !Object.hasOwn(raw, name));
    for (const name of watched) {
      const method = methodOf(raw, name)!;
      const value = (...args: unknown[]): unknown => {
        const result = method.apply(raw, args);
        checkSoon();
        return isThenable(result) ? Promise.resolve(result).finally(() => setImmediate(check)) : result;
      };
      Object.defineProperty(raw, name, { value, configurable: true, writable: true });
    }
    return () => watched.forEach((name) => Reflect.deleteProperty(raw, name));
  }

  private warnOf(type: Class | undefined): void {
    if (typeof type !== 'function' || this.warned.has(type)) return;
    this.warned.add(type);
    const idle = allMarks(type).find((mark) => mark.extension !== undefined || mark.kind !== 'class');
    if (!idle) return;
    this.logger.warn(
      `${type.name} was bound in an inversify container after planning, so it is no bean and Heddle's decorators on it, such as @${idle.marker.name}, have no effect. List it in "components" instead: the container then finds it there.`,
    );
  }
}
