import type { Provider } from '../beans/dependency';
import { isDeclaredAsync } from '../definitions/definition';
import type { BeanInstance } from '../instances/bean-store';
import type { BeanNode, Injection } from '../wiring/bean-node';
import { compile, type CreationExpression } from './compile';

/** Makes one prototype. Callers keep this object and not `make`, which is replaced once it has been compiled. */
export interface PrototypeSupplier {
  make: () => unknown;
}

/** What the compiler needs of its bean factory. */
export interface PrototypeSources {
  existing(node: BeanNode): BeanInstance | undefined;
  providerOf(injection: Injection): Provider<unknown>;
  /** Creates a bean without compiled code, with every hook and check. */
  create(node: BeanNode): unknown;
  /** Like `create`, from the point where the factory has returned. */
  finish(node: BeanNode, result: unknown, args: unknown[]): unknown;
}

/** Beyond this many beans in one tree, the rest is not compiled, so that code and call depth stay small. */
const LARGEST_TREE = 200;

/** Compiles a prototype to one function, once its first instance has needed only constructing and injecting. */
export class PrototypeCompiler {
  /** The beans that can be compiled, each with the JavaScript prototype of its first instance. */
  private readonly plain = new Map<BeanNode, object | null>();
  private readonly suppliers = new Map<BeanNode, PrototypeSupplier>();

  constructor(private readonly sources: PrototypeSources) {}

  recordPlain({ node, target, fresh }: BeanInstance): void {
    if (this.plain.has(node) || !fresh || typeof target !== 'object' || target === null) return;
    if (isCompilable(node)) this.plain.set(node, Reflect.getPrototypeOf(target));
  }

  supplierOf(node: BeanNode): PrototypeSupplier {
    let supplier = this.suppliers.get(node);
    if (!supplier) this.suppliers.set(node, (supplier = this.restart(node, {} as PrototypeSupplier)));
    return supplier;
  }

  /** Drops all compiled code, because a post-processor, a timing listener or a close must now see each creation. */
  invalidate(): void {
    this.plain.clear();
    this.suppliers.forEach((supplier, node) => this.restart(node, supplier));
  }

  private restart(node: BeanNode, supplier: PrototypeSupplier): PrototypeSupplier {
    supplier.make = () => {
      if (!this.plain.has(node)) return this.sources.create(node);
      supplier.make = compile(this.expressionFor(node.injection, { left: LARGEST_TREE }));
      return supplier.make();
    };
    return supplier;
  }

  private expressionFor(injection: Injection, budget: { left: number }): CreationExpression {
    const { sources } = this;
    switch (injection.kind) {
      case 'constant':
        return { kind: 'constant', value: injection.value };
      case 'provider':
        return { kind: 'constant', value: sources.providerOf(injection.inner) };
      case 'list':
        return { kind: 'list', items: injection.items.map((item) => this.expressionFor(item, budget)) };
      case 'bean': {
        const { node } = injection;
        const singleton = sources.existing(node);
        if (singleton) return { kind: 'constant', value: singleton.bean };
        if (!this.plain.has(node) || budget.left-- <= 0) return { kind: 'call', get: () => sources.create(node) };
        const args = node.parameters.map((resolved) => this.expressionFor(resolved.injection, budget));
        if (node.definition.factory) {
          const finish = (result: unknown, given: unknown[]): unknown => sources.finish(node, result, given);
          return { kind: 'factory', node, args, expectedPrototype: this.plain.get(node) ?? null, finish };
        }
        const present = node.members.filter(({ injection: each }) => each.kind !== 'constant' || !each.absent);
        return {
          kind: 'new',
          node,
          args,
          members: present.map((resolved) => ({
            point: resolved.point,
            value: this.expressionFor(resolved.injection, budget),
          })),
        };
      }
    }
  }
}

function isCompilable({ definition, cycle, dependsOn, members }: BeanNode): boolean {
  if (cycle || !dependsOn.every((other) => other.isSingleton)) return false;
  // A product's members are injected only if it is new, which compiled code cannot tell.
  return definition.exactType || (members.length === 0 && !definition.bound && !isDeclaredAsync(definition));
}
