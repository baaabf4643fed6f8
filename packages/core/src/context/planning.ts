import { HeddleError } from '@heddle/internal';
import type { BeanOptions } from '../definitions/bean-options';
import { BEAN_NAME } from '../definitions/dependency';
import { type BeanKey, type Class, checkedKey, describeKey, lineageOf } from '../definitions/keys';
import { Bridge } from '../inversify/bridge';
import { RESOLVE_BINDING } from '../inversify/module-beans';
import type { Binding } from '../inversify/recorder';
import { withFields } from '../logging/log-fields';
import { LOGGER } from '../logging/logger';
import { Node } from '../wiring/node';
import { type Plan, plan } from '../wiring/plan';
import { findOne } from '../wiring/resolver';
import type { Parts } from './parts';
import type { ContextSettings } from './settings';

/** A context's plan: drafted on request until the refresh fixes it, and then the place where beans are looked up. */
export class Planning {
  readonly registered: BeanOptions[] = [];
  private fixing: Promise<Plan> | undefined;
  private fixed: Plan | undefined;
  private builtBridge: Bridge | undefined;

  constructor(
    private readonly context: object,
    private readonly settings: ContextSettings,
    private readonly parts: Parts,
    private readonly parent: Planning | undefined,
  ) {}

  /** The plan that the context runs. */
  get plan(): Plan {
    if (this.fixed?.problems.length === 0) return this.fixed;
    throw new HeddleError('CONTEXT_NOT_READY', 'The context has no beans yet. Await refresh() first.');
  }

  get bridge(): Bridge {
    const constants = (): Map<unknown, unknown> =>
      new Map([
        ...this.contextKeys().map((key): [unknown, unknown] => [key, this.context]),
        [LOGGER, this.parts.logger],
      ]);
    return (this.builtBridge ??= new Bridge(this.plan, this.parts.creator, constants(), this.parent?.bridge));
  }

  fix(): Promise<Plan> {
    return (this.fixing ??= this.draft().then((drafted) => (this.fixed = drafted)));
  }

  current(): Promise<Plan> {
    return this.fixing ?? this.draft();
  }

  /** The one bean for a key, as injection would pick it. */
  find(key: BeanKey): Node {
    const found = findOne(this.plan.registry, checkedKey(key));
    if (!(found instanceof Node)) {
      const lines = [found.headline, ...(found.advice?.() ?? []), ...(found.remedy ? [found.remedy] : [])];
      throw new HeddleError(found.code, `Cannot find the bean: ${lines.join('\n')}`);
    }
    if (found.pruned)
      throw new HeddleError('NO_SUCH_BEAN', `${describeKey(key)} is left out, as none of the "roots" needs it.`);
    return found;
  }

  findAll(key: BeanKey): Node[] {
    return this.plan.registry.all(checkedKey(key)).filter((node) => !node.pruned);
  }

  private async draft(): Promise<Plan> {
    const { creator, logger, scopes } = this.parts;
    const builtIns = new Map<unknown, (node: Node) => unknown>([
      [LOGGER, (node) => withFields(logger, { bean: node.name })],
      [BEAN_NAME, (node) => node.name],
      [RESOLVE_BINDING, () => (binding: Binding) => this.bridge.resolve(binding)],
    ]);
    for (const key of this.contextKeys()) builtIns.set(key, () => this.context);
    const parent = await this.parent?.current();
    return plan(this.settings, {
      registered: this.registered,
      parent,
      scopes: scopes.names,
      builtIns,
      instances: creator,
      logger,
    });
  }

  private contextKeys(): Class[] {
    return lineageOf(this.context.constructor as Class);
  }
}
